/** Lays out a demo group in a folder, and runs its nodes. */
@NullMarked
package org.bftdc.internal.testbed.cluster;

import org.jspecify.annotations.NullMarked;
