package org.bftdc.internal.protocol.replica;

import org.bftdc.internal.protocol.machine.StoreReader;

/** What a replica may take from an old copy of its store, given {@link Admission#rejoin}. */
public final class RestoreFilter {
  private RestoreFilter() {}

  /**
   * Drops the journals of undecided transactions. They may have gone on since the copy was made, so
   * resuming one could contradict a record that the replica signed later. Decisions are final.
   */
  public static boolean keeps(String key, StoreReader copy) {
    return !key.startsWith(Journal.OPEN)
        || copy.get(key.substring(0, key.lastIndexOf('/') + 1) + Journal.DECISION) != null;
  }
}
