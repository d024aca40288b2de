/** Jakarta Transactions whose transactions are the group's. */
@NullMarked
package org.bftdc.jta;

import org.jspecify.annotations.NullMarked;
