/** Turns exceptions into messages for an operator. */
@NullMarked
package org.bftdc.internal.runtime.errors;

import org.jspecify.annotations.NullMarked;
