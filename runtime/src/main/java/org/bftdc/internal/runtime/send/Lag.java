package org.bftdc.internal.runtime.send;

import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Role;

/**
 * How long the group has lately taken to handle this node's messages. It is that of the (f+1)th
 * slowest replica, so faulty ones cannot raise it.
 */
final class Lag {
  private static final long MEMORY = TimeUnit.SECONDS.toNanos(4);

  private record Reading(long nanos, long at) {}

  private final Supplier<Group> group;
  private final Map<Digest, Reading> byPeer = new HashMap<>();
  private volatile Reading current = new Reading(0, System.nanoTime());

  Lag(Supplier<Group> group) {
    this.group = group;
  }

  synchronized void took(Digest peer, long nanos, long now) {
    Group members = group.get();
    // Plain mode trusts its one coordinator, which has only parties to go by.
    if (members.plain() || members.hasRole(peer, Role.REPLICA)) {
      byPeer.merge(
          members.plain() ? Digest.ZERO : peer,
          new Reading(nanos, now),
          (old, next) ->
              fresh(old, now) ? new Reading(old.nanos() + (nanos - old.nanos()) / 4, now) : next);
      long[] all =
          byPeer.values().stream()
              .filter(r -> fresh(r, now))
              .mapToLong(Reading::nanos)
              .sorted()
              .toArray();
      int rank = all.length - members.witnesses();
      current = new Reading(rank < 0 ? 0 : all[rank], now);
    }
  }

  long millis(long now) {
    Reading reading = current;
    return fresh(reading, now) ? TimeUnit.NANOSECONDS.toMillis(reading.nanos()) : 0;
  }

  private static boolean fresh(Reading reading, long now) {
    return now - reading.at() < MEMORY;
  }
}
