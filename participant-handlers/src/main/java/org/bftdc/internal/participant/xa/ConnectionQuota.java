package org.bftdc.internal.participant.xa;

import java.sql.SQLTransientConnectionException;
import java.util.HashMap;
import java.util.Map;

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
    int left = limit - total - 1;
    if (left < 0 || (own > 0 && own + 1 > HELD_PER_FREE * left)) {
      throw new SQLTransientConnectionException(
          "busy: %s has %d of its %d connections in use (max-connections), %d of them for %s"
              .formatted(source, total, limit, own, caller));
    }
    held.put(caller, own + 1);
    total++;
  }

  synchronized void giveBack(String caller) {
    held.computeIfPresent(caller, (name, count) -> count == 1 ? null : count - 1);
    total--;
  }
}
