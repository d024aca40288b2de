package org.bftdc.internal.runtime.operator;

import java.util.List;

/**
 * All that a node can tell of one transaction.
 *
 * @param timeline empty once the transaction is no longer among the node's latest
 * @param receipt whether this node can export one
 */
public record Story(
    String transaction, List<Row> rows, List<Diary.Moment> timeline, boolean receipt) {}
