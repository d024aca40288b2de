/** Wires a node: its machines, its server and its operator routes. */
@NullMarked
package org.bftdc.internal.node;

import org.jspecify.annotations.NullMarked;
