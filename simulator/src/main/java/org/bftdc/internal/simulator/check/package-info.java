/** One checker for each promise. They judge what the nodes did and hold, not what they claim. */
@NullMarked
package org.bftdc.internal.simulator.check;

import org.jspecify.annotations.NullMarked;
