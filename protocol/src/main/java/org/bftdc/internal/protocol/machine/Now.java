package org.bftdc.internal.protocol.machine;

/**
 * The time, in milliseconds.
 *
 * @param wall since the epoch; may be wrong, and may jump
 * @param ticks since some instant in this run; never goes back
 */
public record Now(long wall, long ticks) {
  /** A wait for a wall time ends this often, to notice a clock that has been set. */
  private static final long MAX_WALL_WAIT = 60_000;

  /** When to look again for that wall time. */
  public long ticksAt(long wallTime) {
    return ticks + Math.max(0, Math.min(wallTime - wall, MAX_WALL_WAIT));
  }
}
