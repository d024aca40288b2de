/** Puts a node together from its parts. */
@NullMarked
package org.bftdc.internal.runtime;

import org.jspecify.annotations.NullMarked;
