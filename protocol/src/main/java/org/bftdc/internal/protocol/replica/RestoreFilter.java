package org.bftdc.internal.protocol.replica;

import org.bftdc.internal.protocol.machine.StoreReader;

/** What a replica may take from an old copy of its store, given {@link Admission#rejoin}. */
public final class RestoreFilter {
  private RestoreFilter() {}

  /**
   * A decision is final, so it stays true. An undecided transaction may have gone on since the copy
   * was made, and to resume it could be to sign against a later word.
   */
  public static boolean keeps(String key, StoreReader copy) {
    return !key.startsWith(Journal.OPEN)
        || copy.get(key.substring(0, key.lastIndexOf('/') + 1) + Journal.DECISION) != null;
  }
}
