package org.bftdc.internal.protocol.machine;

import java.util.Comparator;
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

  /** Well below the time-outs. */
  private static final double MAX_QUEUEING = 30;

  private record Estimate(double millis, double quickest, long at) {
    double queueing() {
      return Math.min(Math.max(0, millis - quickest), MAX_QUEUEING);
    }
  }

  private final LongSupplier clock;
  private final Map<Digest, Estimate> byPeer = new HashMap<>();

  RoundTrips(LongSupplier clock) {
    this.clock = clock;
  }

  /** Moves the peer's estimate a quarter of the way to this sample. */
  synchronized void add(Digest peer, double millis) {

    Estimate old = estimate(peer, millis);
    // The quickest creeps up, so that a route that has become longer is not taken for a queue.
    byPeer.put(
        peer,
        new Estimate(
            old.millis() + (millis - old.millis()) / 4,
            Math.min(millis, old.quickest() * 1.004),
            clock.getAsLong()));
  }

  /** What the peer takes beyond its quickest. A message may wait as long again, to be batched. */
  public synchronized double queueing(Digest peer) {
    return estimate(peer, 0).queueing();
  }

  /**
   * That of the set's (f+1)th slowest replica, which f faulty ones cannot raise; 0 if unknown. It
   * includes the wait for a batch.
   */
  public synchronized long of(ReplicaSet set) {
    // A plain coordinator sends to no replica. It goes by its second slowest party.
    boolean byParties = set.faults() == 0 && !byPeer.containsKey(set.replicas().get(0));
    return (byParties ? byPeer.keySet() : set.replicas())
        .stream()
            .map(key -> estimate(key, 0))
            .map(it -> (long) (it.millis() + it.queueing()))
            .sorted(Comparator.reverseOrder())
            .skip(byParties ? 1 : set.faults())
            .findFirst()
            .orElse(0L);
  }

  private Estimate estimate(Digest peer, double unknown) {
    Estimate last = byPeer.get(peer);
    return last != null && clock.getAsLong() - last.at() < MEMORY
        ? last
        : new Estimate(unknown, unknown, 0);
  }
}
