package org.bftdc.internal.protocol.machine;

/**
 * The time, in milliseconds.
 *
 * @param wall since the epoch; may be wrong, and may jump
 * @param ticks since some instant in this run; never goes back
 * @param lag how long correct peers have lately taken to handle a message; 0 if unknown
 */
public record Now(long wall, long ticks, long lag) {
  /** A wait for a wall time ends this often, to notice a clock that has been set. */
  private static final long MAX_WALL_WAIT = 60_000;

  public Now(long wall, long ticks) {
    this(wall, ticks, 0);
  }

  /** When to look again for that wall time. */
  public long ticksAt(long wallTime) {
    return ticks + Math.max(0, Math.min(wallTime - wall, MAX_WALL_WAIT));
  }
}
