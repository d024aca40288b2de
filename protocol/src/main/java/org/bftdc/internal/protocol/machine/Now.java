package org.bftdc.internal.protocol.machine;

import org.bftdc.internal.protocol.record.Digest;
import org.jspecify.annotations.Nullable;

/**
 * The time, in milliseconds.
 *
 * @param wall since the epoch; may be wrong, and may jump
 * @param ticks since some instant in this run; never goes back
 * @param lag how long correct peers have lately taken to handle a message; 0 if unknown
 */
public record Now(long wall, long ticks, long lag, @Nullable Links links) {
  /** A wait for a wall time ends this often, to notice a clock that has been set. */
  private static final long MAX_WALL_WAIT = 60_000;

  public Now(long wall, long ticks) {
    this(wall, ticks, 0);
  }

  public Now(long wall, long ticks, long lag) {
    this(wall, ticks, lag, null);
  }

  /** The same time with one set's lag, which no other set's replicas can raise. */
  public Now in(Digest set) {
    return links == null ? this : new Now(wall, ticks, links.lag(set), links);
  }

  public boolean away(Digest member) {
    return links != null && links.away(member);
  }

  /** When to look again for that wall time. */
  public long ticksAt(long wallTime) {
    return ticks + Math.max(0, Math.min(wallTime - wall, MAX_WALL_WAIT));
  }
}
