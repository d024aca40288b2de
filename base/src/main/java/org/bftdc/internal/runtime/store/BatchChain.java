package org.bftdc.internal.runtime.store;

import java.nio.file.Path;
import java.util.List;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.StoreReader;

/**
 * Shows whether a store holds every batch of writes up to its latest. RocksDB cannot: it takes a
 * manifest or a log that is cut short for one that ends there.
 *
 * <p>Each batch adds a key with the number of its last write, and deletes that of the batch before.
 * The first adds the key 0 too. So a complete store has exactly two such keys. A gap leaves a
 * third, and a store that has lost its start lacks the 0.
 */
final class BatchChain {
  /** After all of the machines' keys, so that none of their scans meets the deleted ones. */
  static final String PREFIX = "~batch/";

  /** How many writes a link is. */
  static final int WRITES = 2;

  private static final byte[] EMPTY = new byte[0];

  private BatchChain() {}

  /** What a batch must write beside its content. Before the first there is 0. */
  static List<Effect.Write> link(long before, long number) {
    return List.of(
        new Effect.Write(PREFIX + before, before == 0 ? EMPTY : null, false),
        new Effect.Write(PREFIX + number, EMPTY, false));
  }

  /** The number of the latest batch; 0 if only releases that kept no chain have written here. */
  static long latest(StoreReader store, Path folder) throws DamagedStoreException {
    List<Long> links =
        store.under(PREFIX).keySet().stream()
            .map(key -> Long.valueOf(key.substring(PREFIX.length())))
            .sorted()
            .toList();
    if (links.isEmpty()) {
      return 0;
    }
    if (links.get(0) != 0 || links.size() != 2) {
      throw new DamagedStoreException(
          folder, "it has lost earlier writes, as when its MANIFEST or a log is cut short");
    }
    return links.get(1);
  }
}
