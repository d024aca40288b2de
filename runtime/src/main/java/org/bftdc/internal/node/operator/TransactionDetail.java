package org.bftdc.internal.node.operator;

import java.util.List;

/**
 * All that a node can tell of one transaction.
 *
 * @param timeline empty once the transaction is no longer among the node's latest
 * @param receipt whether this node can export one
 */
public record TransactionDetail(
    String transaction, List<Row> rows, List<EventHistory.Moment> timeline, boolean receipt) {}
