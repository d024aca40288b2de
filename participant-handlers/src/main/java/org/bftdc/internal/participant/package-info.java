/** The Axis2 module, and the bridge between the participant's machine and its resources. */
@NullMarked
package org.bftdc.internal.participant;

import org.jspecify.annotations.NullMarked;
