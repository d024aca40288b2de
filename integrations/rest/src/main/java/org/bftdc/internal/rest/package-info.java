/**
 * The REST codec of a business call, for any HTTP client or server: the context and the result as
 * headers under HTTP Message Signatures.
 */
@NullMarked
package org.bftdc.internal.rest;

import org.jspecify.annotations.NullMarked;
