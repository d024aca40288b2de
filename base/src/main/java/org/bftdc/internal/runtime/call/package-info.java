/**
 * The life cycle of a business call at both its ends: a context goes out, and a result comes back.
 * It knows no wire format, server or framework.
 */
@NullMarked
package org.bftdc.internal.runtime.call;

import org.jspecify.annotations.NullMarked;
