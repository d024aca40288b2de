package org.bftdc.internal.initiator;

import java.util.HashMap;
import java.util.Map;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Statement.Activation;

/**
 * How many transactions the initiator keeps open while the group is overloaded. Without it they
 * would all share the group until all had expired. Times are in milliseconds.
 */
final class Throttle {
  private static final int LEAST = 4;

  /** With less lag, a slow transaction is the application's own affair. */
  private static final long QUEUEING = 200;

  private static final long MEMORY = 60_000;

  private final Map<Digest, Long> lateFrom = new HashMap<>();
  private int window = Integer.MAX_VALUE;
  private long liftsAt;

  synchronized int open() {
    return lateFrom.size();
  }

  synchronized boolean full(long now) {
    if (now >= liftsAt) {
      window = Integer.MAX_VALUE;
    }
    return open() >= window;
  }

  synchronized void begun(Digest tx, Activation activation) {
    lateFrom.put(tx, (activation.created() + activation.expires()) / 2);
  }

  /** One that used over half of its life halves the window, and any other widens it by one. */
  synchronized void ended(Digest tx, long now, long lag) {
    Long late = lateFrom.remove(tx);
    if (late != null && now >= late && lag >= QUEUEING) {
      window = Math.max(LEAST, Math.min(window, open() / 2));
      liftsAt = now + MEMORY;
    } else if (late != null && now < late && window < Integer.MAX_VALUE) {
      window++;
    }
  }
}
