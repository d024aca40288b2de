/** Nodes that misbehave. The simulator and the demo's {@code --fault} run the same ones. */
@NullMarked
package org.bftdc.internal.simulator.liar;

import org.jspecify.annotations.NullMarked;
