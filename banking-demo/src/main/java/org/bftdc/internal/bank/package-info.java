/** The paper's banking application, written against the public API alone. */
@NullMarked
package org.bftdc.internal.bank;

import org.jspecify.annotations.NullMarked;
