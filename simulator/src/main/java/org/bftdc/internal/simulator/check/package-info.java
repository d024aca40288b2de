/** One checker for each promise. They judge what the nodes did, and never look inside them. */
@NullMarked
package org.bftdc.internal.simulator.check;

import org.jspecify.annotations.NullMarked;
