/** Handlers that let JAX-WS clients and services take part in transactions. */
@NullMarked
package org.bftdc.jaxws;

import org.jspecify.annotations.NullMarked;
