package org.bftdc.internal.testkit;

import java.io.IOException;
import java.time.Duration;

/** Repeats a check until it passes. The limit only ends a test that would hang. */
public final class Eventually {
  private static final Duration LIMIT = Duration.ofSeconds(90);

  public interface Check {
    void run() throws Exception;
  }

  private Eventually() {}

  public static void holds(Check check) throws Exception {
    long deadline = System.nanoTime() + LIMIT.toNanos();
    // Short pauses at first; a long wait must not keep a core busy with checks.
    for (long pause = 10; ; pause = Math.min(2 * pause, 200)) {
      try {
        check.run();
        return;
      } catch (AssertionError | IOException e) {
        if (System.nanoTime() - deadline > 0) {
          throw e;
        }
        Thread.sleep(pause);
      }
    }
  }
}
