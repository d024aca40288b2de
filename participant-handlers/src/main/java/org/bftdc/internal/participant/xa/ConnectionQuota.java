package org.bftdc.internal.participant.xa;

import java.sql.SQLTransientConnectionException;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.TimeUnit;

/**
 * Shares out a data source's connections. Nobody gets more than three for each that stays free, so
 * one caller takes at most three quarters, the next three quarters of the rest, and so on.
 */
final class ConnectionQuota {
  private static final int HELD_PER_FREE = 3;

  private final String source;
  private final Map<String, Integer> held = new HashMap<>();
  private int total;

  ConnectionQuota(String source) {
    this.source = source;
  }

  synchronized void take(String caller, int limit) throws SQLTransientConnectionException {
    int own = held.getOrDefault(caller, 0);
    if (full(caller, limit)) {
      throw new SQLTransientConnectionException(
          "busy: %s has %d of its %d connections in use (max-connections), %d of them for %s"
              .formatted(source, total, limit, own, caller));
    }
    held.put(caller, own + 1);
    total++;
  }

  private boolean full(String caller, int limit) {
    int own = held.getOrDefault(caller, 0);
    int left = limit - total - 1;
    return left < 0 || (own > 0 && own + 1 > HELD_PER_FREE * left);
  }

  /** For the application's own threads, which queue as they would at any pool. */
  synchronized void await(String caller, int limit, Duration timeout)
      throws SQLTransientConnectionException {
    long end = System.nanoTime() + timeout.toNanos();
    try {
      while (full(caller, limit) && end - System.nanoTime() > 0) {
        TimeUnit.NANOSECONDS.timedWait(this, end - System.nanoTime());
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    take(caller, limit);
  }

  synchronized void giveBack(String caller) {
    held.computeIfPresent(caller, (name, count) -> count == 1 ? null : count - 1);
    total--;
    notifyAll();
  }
}
