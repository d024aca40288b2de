/** The files that people write: a node's configuration and the group file. */
@NullMarked
package org.bftdc.internal.runtime.config;

import org.jspecify.annotations.NullMarked;
