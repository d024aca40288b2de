/** The Axis2 module on top of the core. Released copies of bftdc.mar name its classes. */
@NullMarked
package org.bftdc.internal.participant;

import org.jspecify.annotations.NullMarked;
