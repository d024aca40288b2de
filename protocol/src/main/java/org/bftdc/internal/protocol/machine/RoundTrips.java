package org.bftdc.internal.protocol.machine;

import java.util.HashMap;
import java.util.Map;
import java.util.function.LongSupplier;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.ReplicaSet;

/**
 * How many milliseconds each member has lately taken over a message, with its time in this node's
 * send queue. Thread-safe.
 */
public final class RoundTrips {
  /** An older estimate says nothing about the present load. */
  private static final long MEMORY = 4_000;

  private record Estimate(double millis, long at) {}

  private final LongSupplier clock;
  private final Map<Digest, Estimate> byPeer = new HashMap<>();

  RoundTrips(LongSupplier clock) {
    this.clock = clock;
  }

  /** Moves the peer's estimate a quarter of the way to this sample. */
  synchronized void add(Digest peer, double millis) {
    double old = estimate(peer, millis);
    byPeer.put(peer, new Estimate(old + (millis - old) / 4, clock.getAsLong()));
  }

  /** That of the set's (f+1)th slowest replica, which f faulty ones cannot raise; 0 if unknown. */
  public synchronized long of(ReplicaSet set) {
    double[] all = set.replicas().stream().mapToDouble(key -> estimate(key, 0)).sorted().toArray();
    return (long) all[all.length - 1 - set.faults()];
  }

  private double estimate(Digest peer, double unknown) {
    Estimate last = byPeer.get(peer);
    return last != null && clock.getAsLong() - last.at() < MEMORY ? last.millis() : unknown;
  }
}
