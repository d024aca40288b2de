/** Business calls within a transaction, apart from any SOAP engine. */
@NullMarked
package org.bftdc.internal.runtime.call;

import org.jspecify.annotations.NullMarked;
