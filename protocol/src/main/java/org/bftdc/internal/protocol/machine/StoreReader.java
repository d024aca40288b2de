package org.bftdc.internal.protocol.machine;

import java.util.SortedMap;
import org.jspecify.annotations.Nullable;

/** A machine's view of its store. It shows every write of earlier events, synced or not. */
public interface StoreReader {
  byte @Nullable [] get(String key);

  /** Up to {@code limit} entries, in key order, from one key up to but not including another. */
  SortedMap<String, byte[]> scan(String from, String to, int limit);

  /** All the entries whose keys, which are ASCII, have this prefix. */
  default SortedMap<String, byte[]> under(String prefix) {
    return scan(prefix, prefix + '~', Integer.MAX_VALUE);
  }
}
