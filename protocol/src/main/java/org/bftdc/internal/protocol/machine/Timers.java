package org.bftdc.internal.protocol.machine;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.TreeSet;

/** One deadline for each key. */
public final class Timers<K extends Comparable<K>> {
  private record Timer<K>(long at, K key) {}

  private final Map<K, Timer<K>> byKey = new HashMap<>();
  private final NavigableSet<Timer<K>> byTime =
      new TreeSet<>(Comparator.<Timer<K>>comparingLong(Timer::at).thenComparing(Timer::key));

  /** Replaces the key's deadline; {@link Machine#NEVER} cancels it. */
  public void set(K key, long at) {
    Timer<K> old = byKey.remove(key);
    if (old != null) {
      byTime.remove(old);
    }
    if (at != Machine.NEVER) {
      Timer<K> timer = new Timer<>(at, key);
      byKey.put(key, timer);
      byTime.add(timer);
    }
  }

  public long next() {
    return byTime.isEmpty() ? Machine.NEVER : byTime.first().at();
  }

  /** Removes and returns the keys whose time has come. */
  public List<K> due(long ticks) {
    List<K> due = new ArrayList<>();
    while (next() <= ticks) {
      K key = byTime.first().key();
      set(key, Machine.NEVER);
      due.add(key);
    }
    return due;
  }
}
