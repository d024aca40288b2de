/** The checks that evidence must pass. They hold no protocol state and cause no effects. */
@NullMarked
package org.bftdc.internal.protocol.rules;

import org.jspecify.annotations.NullMarked;
