package org.bftdc.internal.protocol.machine;

import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.LongSupplier;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;

/**
 * The replicas and replica sets that a node avoids where it has the choice, and until when. It
 * affects only speed. It has one entry at most for each member and set. Thread-safe.
 */
public final class Suspects {
  private static final long PENALTY = 10_000;
  private static final long MAX_PENALTY = 640_000;

  private static final class Entry {
    long until = Long.MIN_VALUE / 2;
    long unreachableUntil = Long.MIN_VALUE / 2;
    long failedUntil = Long.MIN_VALUE / 2;
    long penalty;
  }

  private final LongSupplier clock;
  private final Map<Digest, Entry> entries = new HashMap<>();

  Suspects(LongSupplier clock) {
    this.clock = clock;
  }

  /** It has let a time-out pass. Another node may be to blame, so the penalty does not grow. */
  public synchronized void late(Digest suspect) {
    Entry entry = entry(suspect);
    entry.until = Math.max(entry.until, clock.getAsLong() + PENALTY);
  }

  /** It has failed as a primary. The penalty doubles each time, and starts over after a rest. */
  public synchronized void failed(Digest suspect) {
    Entry entry = entry(suspect);
    long now = clock.getAsLong();
    // The transactions that were already under way with this primary count as one failure.
    if (now >= entry.failedUntil) {
      boolean rested = now - entry.failedUntil > MAX_PENALTY;
      entry.penalty = rested ? PENALTY : Math.min(2 * entry.penalty, MAX_PENALTY);
      entry.failedUntil = now + entry.penalty;
      entry.until = Math.max(entry.until, entry.failedUntil);
    }
  }

  public synchronized void clear(Digest suspect) {
    entries.remove(suspect);
  }

  /** An exchange with the peer has just succeeded, or failed. */
  synchronized void reached(Digest peer, boolean reached) {
    entry(peer).unreachableUntil = clock.getAsLong() + (reached ? 0 : PENALTY);
  }

  public synchronized boolean unreachable(Digest peer) {
    return clock.getAsLong() < entry(peer).unreachableUntil;
  }

  /** 0 if it is not suspected, and otherwise the higher, the longer it will be. */
  public synchronized long rank(Digest suspect) {
    long until = entry(suspect).until;
    long now = clock.getAsLong();
    return unreachable(suspect) ? Long.MAX_VALUE : Math.max(0, until - now);
  }

  /** The quorum to ask first: the primary, and the least suspected of the other replicas. */
  public synchronized Set<Digest> quorum(Group set, Digest self, Digest primary) {
    List<Digest> order = new ArrayList<>(set.replicas());
    // Nodes start at different places, which spreads their messages evenly.
    Collections.rotate(order, Math.floorMod(self.a(), order.size()));
    // There is nothing to gain by trying a past suspect again, so it stays behind the others.
    Map<Digest, Long> until = new HashMap<>();
    order.forEach(key -> until.put(key, unreachable(key) ? Long.MAX_VALUE : entry(key).until));
    order.sort(Comparator.comparing(key -> until.getOrDefault(key, 0L)));
    order.remove(primary);
    order.add(0, primary);
    return new LinkedHashSet<>(order.subList(0, set.quorum()));
  }

  private Entry entry(Digest suspect) {
    return entries.computeIfAbsent(suspect, key -> new Entry());
  }
}
