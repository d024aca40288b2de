package org.bftdc.internal.runtime.log;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.TimeUnit;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/** Lines on their way to a log, and the thread that writes them. It drops what does not fit. */
public final class LogQueue {
  public static final String THREAD = "bftdc-log";

  static final int MAX_LINES = 4096;

  /** The rest is kept for warnings and errors, so that a flood of detail cannot crowd them out. */
  static final int MAX_ROUTINE_LINES = 3072;

  /** The writer then ends, so that it does not outlive a web application. */
  private static final Duration IDLE = Duration.ofSeconds(1);

  private static final Duration FLUSH_TIMEOUT = Duration.ofSeconds(2);

  private final LongConsumer tellOfDrops;

  /** The first stays here while it is written. */
  private final Deque<Runnable> lines = new ArrayDeque<>();

  private @Nullable Thread writer;
  private long lineBegun;
  private long dropped;
  private long untold;

  LogQueue(LongConsumer tellOfDrops) {
    this.tellOfDrops = tellOfDrops;
  }

  /** Has the line written, or counts it as dropped. Only the writer's own thread may block here. */
  public void add(boolean important, Runnable line) {
    if (!offer(important, line)) {
      line.run();
    }
  }

  /** False for the writer itself, whose line has had its turn in the queue. */
  private synchronized boolean offer(boolean important, Runnable line) {
    if (Thread.currentThread().equals(writer)) {
      return false;
    }
    if (lines.size() >= (important ? MAX_LINES : MAX_ROUTINE_LINES)) {
      dropped++;
      untold++;
      return true;
    }
    if (lines.isEmpty()) {
      lineBegun = System.nanoTime();
    }
    lines.add(line);
    if (writer == null || !writer.isAlive()) {
      writer = new Thread(this::write, THREAD);
      writer.setDaemon(true);
      writer.start();
    }
    notifyAll();
    return true;
  }

  /** How many lines have been lost since the JVM started. */
  public synchronized long dropped() {
    return dropped;
  }

  /** Waits briefly for the lines so far, and not at all for a log that is blocked already. */
  public synchronized void flush() {
    long start = System.nanoTime();
    try {
      while (!lines.isEmpty()) {
        long now = System.nanoTime();
        long left = FLUSH_TIMEOUT.toNanos() - Math.max(now - start, now - lineBegun);
        if (left <= 0) {
          return;
        }
        TimeUnit.NANOSECONDS.timedWait(this, left);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private void write() {
    for (Runnable line = next(); line != null; line = next()) {
      boolean written = false;
      try {
        line.run();
        written = true;
      } catch (RuntimeException | Error e) {
        // The log is the only place to report this, so it counts as a dropped line.
      }
      done(written);
    }
  }

  private synchronized @Nullable Runnable next() {
    long end = System.nanoTime() + IDLE.toNanos();
    try {
      while (lines.isEmpty() && end - System.nanoTime() > 0) {
        TimeUnit.NANOSECONDS.timedWait(this, end - System.nanoTime());
      }
    } catch (InterruptedException e) {
      // Nobody owns this thread, and it ends by itself when it has nothing to write.
    }
    if (lines.isEmpty()) {
      writer = null;
    }
    return lines.peek();
  }

  private synchronized void done(boolean written) {
    lines.remove();
    lineBegun = System.nanoTime();
    if (!written) {
      dropped++;
      untold++;
    } else if (untold > 0 && lines.size() < MAX_ROUTINE_LINES / 2) {
      long count = untold;
      untold = 0;
      lines.add(() -> tellOfDrops.accept(count));
    }
    notifyAll();
  }
}
