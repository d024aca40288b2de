/** Logging that never makes its caller wait. */
@NullMarked
package org.bftdc.internal.runtime.log;

import org.jspecify.annotations.NullMarked;
