/** What the JAX-WS handlers do, and where CXF and Metro differ. */
@NullMarked
package org.bftdc.internal.jaxws;

import org.jspecify.annotations.NullMarked;
