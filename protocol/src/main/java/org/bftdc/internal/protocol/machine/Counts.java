package org.bftdc.internal.protocol.machine;

import java.util.HashMap;
import java.util.Map;

/** A number for each key. A key whose number is zero takes no room. */
public final class Counts<K> {
  private final Map<K, Long> counts = new HashMap<>();

  public long of(K key) {
    return counts.getOrDefault(key, 0L);
  }

  public void add(K key, long change) {
    if (counts.merge(key, change, Long::sum) == 0) {
      counts.remove(key);
    }
  }
}
