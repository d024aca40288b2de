/** What every part of a node shares: who it is, its group, its health and its life cycle. */
@NullMarked
package org.bftdc.internal.runtime;

import org.jspecify.annotations.NullMarked;
