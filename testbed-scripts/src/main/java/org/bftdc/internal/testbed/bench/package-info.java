/** The paper's benchmark, and the measurements behind the performance targets. */
@NullMarked
package org.bftdc.internal.testbed.bench;

import org.jspecify.annotations.NullMarked;
