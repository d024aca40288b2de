/** A node's own configuration. */
@NullMarked
package org.bftdc.internal.runtime.config;

import org.jspecify.annotations.NullMarked;
