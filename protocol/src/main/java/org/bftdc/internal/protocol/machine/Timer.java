package org.bftdc.internal.protocol.machine;

/**
 * A time-out, after which a node repeats a message or steps in for another node. It grows with the
 * round trip to the replicas, since doing either while they are slow would only add to the load.
 */
public final class Timer {
  /** The configured time-outs allow for this round trip, and grow in proportion beyond it. */
  private static final long USUAL_ROUND_TRIP = 20;

  /** A slow round trip makes no time-out longer than this. */
  private static final long MAX_STRETCHED = 10_000;

  /** Keeps a node's rate of repeats bounded, however many transactions an outage leaves open. */
  private static final long BACKOFF_PER_OPEN = 30;

  /** Keeps a short time-out well below those that do not grow, such as for a registration. */
  private static final long MAX_FACTOR = 20;

  private final long first;
  private long from;
  private long wait;
  private long at = Machine.NEVER;

  /** A stopped timer, whose first wait is so many milliseconds. */
  public Timer(long first) {
    this.first = first;
  }

  public void start(long ticks) {
    start(ticks, first);
  }

  /** Starts with another wait than the usual first one. */
  public void start(long ticks, long wait) {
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

  /** When to ask again whether it has expired. */
  public long at() {
    return at;
  }

  /** Whether the wait is over, by the round trip as it is now. If so, the timer stops. */
  public boolean expired(Now now) {
    if (now.ticks() < at) {
      return false;
    }
    long stretched = Math.min(wait * now.roundTrip() / USUAL_ROUND_TRIP, wait * MAX_FACTOR);
    long end = from + Math.min(stretched, MAX_STRETCHED);
    at = now.ticks() >= end ? Machine.NEVER : Math.min(end, now.ticks() + wait);
    return !running();
  }

  /**
   * Whether a repeat is due. If so, the timer starts again with twice the wait, up to a ceiling,
   * less a random quarter at most, so that repeats that began together drift apart.
   *
   * @param open how many of the node's transactions may be repeating their messages
   */
  public boolean repeat(Now now, int open) {
    if (!expired(now)) {
      return false;
    }
    long ceiling = Math.max(3 * first, Math.min(open * BACKOFF_PER_OPEN, 3 * MAX_STRETCHED));
    long doubled = Math.min(Math.max(first, 2 * wait), ceiling);
    start(now.ticks(), doubled - now.links().jitter().nextLong(doubled / 4 + 1));
    return true;
  }
}
