package org.bftdc.internal.protocol.machine;

/**
 * A wait for other nodes, after which a node repeats itself or steps in for one of them. It grows
 * while the group is slow, for then doing either would only add to the load.
 */
public final class Alarm {
  /** The configured waits allow for this much lag, and grow in proportion beyond it. */
  private static final long USUAL_LAG = 20;

  private static final long MAX_FACTOR = 20;
  private static final long MAX_STRETCHED = 10_000;

  private long from;
  private long wait;
  private long at = Machine.NEVER;

  public void set(long ticks, long wait) {
    this.from = ticks;
    this.wait = wait;
    at = ticks + wait;
  }

  public void stop() {
    at = Machine.NEVER;
  }

  public boolean running() {
    return at != Machine.NEVER;
  }

  /** Whether the wait is over, by the lag as it is now. True once. */
  public boolean rings(Now now) {
    if (now.ticks() < at) {
      return false;
    }
    long lag = Math.min(now.lag(), MAX_FACTOR * USUAL_LAG);
    long end = from + Math.min(wait * lag / USUAL_LAG, MAX_STRETCHED);
    at = now.ticks() >= end ? Machine.NEVER : Math.min(end, now.ticks() + wait);
    return !running();
  }

  /** When to ask {@link #rings} again. */
  public long at() {
    return at;
  }
}
