/** The replica as an operator runs it. */
@NullMarked
package org.bftdc.internal.coordinator;

import org.jspecify.annotations.NullMarked;
