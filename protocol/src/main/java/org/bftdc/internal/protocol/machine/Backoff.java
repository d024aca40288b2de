package org.bftdc.internal.protocol.machine;

/**
 * When to repeat a message. The wait doubles up to a ceiling that grows with the number of open
 * transactions, so a node's rate of repeats is bounded however long an outage lasts.
 */
public final class Backoff {
  private static final long MILLIS_PER_OPEN = 30;
  private static final long MAX_WAIT = 30_000;

  private final long first;
  private long wait;
  private final Alarm alarm = new Alarm();

  public Backoff(long first) {
    this.first = first;
  }

  public void restart(long ticks) {
    wait = first;
    alarm.set(ticks, wait);
  }

  /** Makes the next repeat due at once. */
  public void hurry(long ticks) {
    wait = first / 2;
    alarm.set(ticks, 0);
  }

  public void stop() {
    alarm.stop();
  }

  /** Whether a repeat is due; if so, sets the time of the one after. */
  public boolean fire(Now now, int open) {
    if (!alarm.rings(now)) {
      return false;
    }
    long ceiling = Math.max(3 * first, Math.min(open * MILLIS_PER_OPEN, MAX_WAIT));
    wait = Math.max(1, Math.min(2 * wait, ceiling));
    alarm.set(now.ticks(), wait);
    return true;
  }

  public boolean running() {
    return alarm.running();
  }

  public long at() {
    return alarm.at();
  }
}
