package org.bftdc.internal.runtime.send;

import java.util.LinkedHashSet;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.RoundTrips;
import org.bftdc.internal.protocol.record.Digest;

/**
 * How long a message waits for others to share its envelope. An envelope costs far more than a
 * message in it, so waiting pays while transactions overlap and the peer has a queue anyway.
 * Batching only what gathers behind a busy connection took twice as many envelopes.
 */
public final class BatchDelay {
  /** An ack is in no hurry, as long as it comes before the outcome is repeated. */
  private static final long ACK_WAIT = TimeUnit.MILLISECONDS.toNanos(2_000);

  /** Nor are outcomes for another replica, if they come before that one's timers expire. */
  private static final long PROOF_WAIT = TimeUnit.MILLISECONDS.toNanos(80);

  /** What each sign of overlap adds. A late answer in a lone transaction looks like one. */
  private static final long OVERLAP = TimeUnit.MILLISECONDS.toNanos(200);

  /** Spans the time from a participant's Registers to its votes, in which it sees no overlap. */
  private static final long MAX_OVERLAP = TimeUnit.SECONDS.toNanos(3);

  private static final int RECENT = 64;

  private final RoundTrips roundTrips;
  private final Set<Digest> recent = new LinkedHashSet<>();
  private Digest last = Digest.ZERO;
  private long overlapUntil;

  /** Times are in nanoseconds. */
  public BatchDelay(RoundTrips roundTrips, long now) {
    this.roundTrips = roundTrips;
    this.overlapUntil = now;
  }

  public long of(Digest peer, Message message, long now) {
    return switch (message.kind()) {
      case ACK -> ACK_WAIT;
      case PROOF, DECIDED, MISSING -> PROOF_WAIT;
      default -> overlapping(message.tx(), now) ? (long) (roundTrips.queueing(peer) * 1e6) : 0;
    };
  }

  /** Transactions overlap if the node comes back to one after sending for another. */
  private synchronized boolean overlapping(Digest tx, long now) {
    if (!tx.equals(last) && !recent.add(tx)) {
      overlapUntil = now + Math.min(Math.max(0, overlapUntil - now) + OVERLAP, MAX_OVERLAP);
    }
    if (recent.size() > RECENT) {
      recent.remove(recent.iterator().next());
    }
    last = tx;
    return overlapUntil - now > 0;
  }
}
