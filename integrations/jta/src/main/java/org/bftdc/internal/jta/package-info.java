/** The transaction manager behind Jakarta Transactions. */
@NullMarked
package org.bftdc.internal.jta;

import org.jspecify.annotations.NullMarked;
