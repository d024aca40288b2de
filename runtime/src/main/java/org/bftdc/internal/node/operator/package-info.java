/** What a node shows its operator: status, transactions, metrics, receipts and the console. */
@NullMarked
package org.bftdc.internal.node.operator;

import org.jspecify.annotations.NullMarked;
