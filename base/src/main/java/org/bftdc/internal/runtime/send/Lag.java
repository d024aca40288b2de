package org.bftdc.internal.runtime.send;

import java.time.Clock;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.ReplicaSet;
import org.bftdc.internal.protocol.record.Role;

/**
 * How long each set has lately taken to handle this node's messages. It is that of its (f+1)th
 * slowest replica, so faulty ones cannot raise it, and neither can those of another set.
 */
final class Lag {
  private static final long MEMORY = TimeUnit.SECONDS.toNanos(4);

  /** Stands for all parties, whose readings are kept as one. */
  private static final Digest PARTIES = Digest.ZERO;

  private record Reading(long nanos, long at) {}

  private final Supplier<Group> group;
  private final Clock clock;
  private final Map<Digest, Reading> byPeer = new HashMap<>();
  private final Map<Digest, Reading> bySet = new ConcurrentHashMap<>();

  Lag(Supplier<Group> group, Clock clock) {
    this.group = group;
    this.clock = clock;
  }

  synchronized void took(Digest peer, long nanos, long now) {
    Group members = group.get();
    Digest source = members.hasRole(peer, Role.REPLICA) ? peer : PARTIES;
    byPeer.merge(
        source,
        new Reading(nanos, now),
        (old, next) ->
            fresh(old, now) ? new Reading(old.nanos() + (nanos - old.nanos()) / 4, now) : next);
    for (ReplicaSet set : members.sets()) {
      // Plain mode trusts its one coordinator, which has only parties to go by.
      List<Digest> sources =
          set.faults() == 0 ? List.of(set.replicas().get(0), PARTIES) : set.replicas();
      if (sources.contains(source)) {
        long[] all =
            sources.stream()
                .flatMap(key -> Stream.ofNullable(byPeer.get(key)))
                .filter(r -> fresh(r, now))
                .mapToLong(Reading::nanos)
                .sorted()
                .toArray();
        int rank = all.length - set.faults() - 1;
        bySet.put(set.id(), new Reading(rank < 0 ? 0 : all[rank], now));
      }
    }
  }

  long millis(Digest set, long now) {
    Reading reading = bySet.get(set);
    return reading != null && fresh(reading, now)
        ? TimeUnit.NANOSECONDS.toMillis(reading.nanos())
        : 0;
  }

  /** For what belongs to no one set: that of the slowest in force. */
  long millis(long now) {
    long wall = clock.millis();
    long most = 0;
    for (ReplicaSet set : group.get().sets()) {
      most = set.inForce(wall) ? Math.max(most, millis(set.id(), now)) : most;
    }
    return most;
  }

  private static boolean fresh(Reading reading, long now) {
    return now - reading.at() < MEMORY;
  }
}
