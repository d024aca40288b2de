package org.bftdc.internal.runtime.send;

import java.util.LinkedHashSet;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.record.Digest;

/**
 * How long a message waits for others to share its envelope. An envelope costs far more than a
 * message in it, so waiting pays when processors are short, and only then: a lone transaction never
 * waits, and neither do many while their envelopes meet no queue.
 */
public final class BatchDelay {
  /** An ack hurries nobody, as long as it comes before the outcome is repeated. */
  private static final long ACK_WAIT = TimeUnit.MILLISECONDS.toNanos(2_000);

  /** Nor does news of outcomes for another replica, if it comes before that one's timers ring. */
  private static final long PROOF_WAIT = TimeUnit.MILLISECONDS.toNanos(80);

  /** Well below the waits after which the protocol repeats a message or asks another replica. */
  private static final long MAX_WAIT = TimeUnit.MILLISECONDS.toNanos(30);

  /** For each sign of overlap. A late answer in a lone transaction looks like one. */
  private static final long CROWD_MEMORY = TimeUnit.MILLISECONDS.toNanos(200);

  /** Spans the time from a participant's Registers to its votes, in which it sees no overlap. */
  private static final long MAX_CROWD_MEMORY = TimeUnit.SECONDS.toNanos(3);

  private static final int RECENT = 64;

  private final Set<Digest> recent = new LinkedHashSet<>();
  private Digest last = Digest.ZERO;
  private boolean everCrowded;
  private long crowdedUntil;

  /** One peer's round trips. What they take beyond the quickest is time spent in queues. */
  static final class Trips {
    private long quickest = Long.MAX_VALUE / 2;
    private long queueing;

    /** The quickest creeps up, so that a route that has become longer is not taken for a queue. */
    static long quickest(long soFar, long next) {
      return Math.min(next, soFar + soFar / 256 + 1);
    }

    synchronized void took(long nanos) {
      quickest = quickest(quickest, nanos);
      queueing += (Math.min(nanos - quickest, 2 * MAX_WAIT) - queueing) / 8;
    }

    synchronized long queueing() {
      return queueing;
    }
  }

  /** Times are in nanoseconds. */
  long waitFor(Message message, Trips trips, long now) {
    if (message.kind() == Kind.ACK) {
      return ACK_WAIT;
    }
    if (message.kind() == Kind.PROOF
        || message.kind() == Kind.DECIDED
        || message.kind() == Kind.MISSING) {
      return PROOF_WAIT;
    }
    note(message.tx(), now);
    return usualWait(trips, now);
  }

  /** The wait of a message that somebody is waiting for. */
  synchronized long usualWait(Trips trips, long now) {
    return everCrowded && now - crowdedUntil < 0 ? Math.min(trips.queueing(), MAX_WAIT) : 0;
  }

  /** Transactions overlap if the node comes back to one after speaking of another. */
  private synchronized void note(Digest tx, long now) {
    if (!tx.equals(last) && !recent.add(tx)) {
      long left = everCrowded ? Math.max(0, crowdedUntil - now) : 0;
      everCrowded = true;
      crowdedUntil = now + Math.min(left + CROWD_MEMORY, MAX_CROWD_MEMORY);
    }
    if (recent.size() > RECENT) {
      recent.remove(recent.iterator().next());
    }
    last = tx;
  }
}
