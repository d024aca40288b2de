/**
 * What a node needs to talk plain WS-AT to stock peers, and to take part under their coordinators.
 */
@NullMarked
package org.bftdc.internal.wsat;

import org.jspecify.annotations.NullMarked;
