/** Transactions over plain HTTP, signed as RFC 9421 says. It knows servlets, and no framework. */
@NullMarked
package org.bftdc.internal.rest;

import org.jspecify.annotations.NullMarked;
