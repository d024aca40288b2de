package org.bftdc.internal.testbed.cluster;

import java.time.Duration;

/** Progress lines on standard error: at most one every few seconds, and the last. */
public final class Progress {
  private static final long PAUSE = Duration.ofSeconds(3).toNanos();

  private final String what;
  private final long total;
  private long shownAt = System.nanoTime();
  private long done;

  public Progress(String what, long total) {
    this.what = what;
    this.total = total;
  }

  public synchronized void step() {
    if (++done == total || System.nanoTime() - shownAt > PAUSE) {
      shownAt = System.nanoTime();
      System.err.println("  " + done + " of " + total + " " + what);
    }
  }
}
