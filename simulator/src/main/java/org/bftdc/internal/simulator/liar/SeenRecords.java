package org.bftdc.internal.simulator.liar;

import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement;

/** The records that a liar has been shown in its latest transactions. */
final class SeenRecords {
  private static final int MAX_TRANSACTIONS = 256;
  private static final int MAX_RECORDS = 128;

  private final Map<Digest, Set<Signed<?>>> byTransaction = new LinkedHashMap<>();

  /** Whether the record is new, and has been kept. */
  boolean add(Signed<?> record) {
    Set<Signed<?>> records =
        byTransaction.computeIfAbsent(record.tx(), tx -> new LinkedHashSet<>());
    if (byTransaction.size() > MAX_TRANSACTIONS) {
      byTransaction.remove(byTransaction.keySet().iterator().next());
    }
    return records.size() < MAX_RECORDS && records.add(record);
  }

  /** In the order in which they came. */
  <T extends Statement> List<Signed<T>> all(Digest tx, Class<T> kind) {
    return Signed.select(byTransaction.getOrDefault(tx, Set.of()), kind);
  }
}
