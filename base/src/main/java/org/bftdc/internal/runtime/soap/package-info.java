/**
 * The SOAP codec of a business call, for any engine: the context and the result as headers of a
 * signed envelope.
 */
@NullMarked
package org.bftdc.internal.runtime.soap;

import org.jspecify.annotations.NullMarked;
