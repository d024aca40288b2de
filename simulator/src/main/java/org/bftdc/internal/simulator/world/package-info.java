/** The simulated clock, network, disks and keys, and the nodes that run on them. */
@NullMarked
package org.bftdc.internal.simulator.world;

import org.jspecify.annotations.NullMarked;
