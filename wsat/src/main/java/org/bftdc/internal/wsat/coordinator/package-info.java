/** The coordinator that stock peers see, at a gateway and in plain mode. */
@NullMarked
package org.bftdc.internal.wsat.coordinator;

import org.jspecify.annotations.NullMarked;
