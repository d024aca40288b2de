/** The seeded simulator: one seed draws a group, a workload and its faults, and fixes the run. */
@NullMarked
package org.bftdc.internal.simulator;

import org.jspecify.annotations.NullMarked;
