package org.bftdc.internal.protocol.machine;

import org.bftdc.internal.protocol.record.ReplicaSet;
import org.jspecify.annotations.Nullable;

/**
 * The time, in milliseconds, and how the node's peers are doing.
 *
 * @param wall since the epoch; may be wrong, and may jump
 * @param ticks since some instant in this run; never goes back
 * @param set the replica set whose round trip the timers go by, if any
 */
public record Now(long wall, long ticks, Links links, @Nullable ReplicaSet set) {
  /** A wait for a wall time ends this often, to notice a clock that has been set. */
  private static final long MAX_WALL_WAIT = 60_000;

  /** For a node that knows nothing of its peers. */
  public Now(long wall, long ticks) {
    this(wall, ticks, new Links(() -> ticks, 0), null);
  }

  public Now in(ReplicaSet other) {
    return new Now(wall, ticks, links, other);
  }

  public long roundTrip() {
    return set == null ? 0 : links.roundTrips().of(set);
  }

  /** When to look again for that wall time. */
  public long ticksAt(long wallTime) {
    return ticks + Math.max(0, Math.min(wallTime - wall, MAX_WALL_WAIT));
  }
}
