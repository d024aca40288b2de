/** Drives a state machine and carries out its effects. */
@NullMarked
package org.bftdc.internal.runtime.loop;

import org.jspecify.annotations.NullMarked;
