package org.bftdc.internal.runtime.loop;

import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.LockSupport;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.log.Log;

/**
 * Cuts off blocking work that has outlived its time. A socket's own timeout cannot: it starts again
 * with every byte, and does not cover writing. One thread looks now and then, so that setting a
 * deadline wakes it only if that comes before its next look.
 */
public final class Deadlines implements AutoCloseable {
  private static final long LONGEST_PAUSE = Duration.ofMillis(1_900).toNanos();

  private final Set<Deadline> open = ConcurrentHashMap.newKeySet();
  private final Thread timer;
  private volatile long looksAt = System.nanoTime();
  private volatile boolean closed;

  /** One piece of work's deadline, to be closed when the work ends. */
  public final class Deadline implements AutoCloseable {
    private final long at;
    private final Runnable cutOff;
    private volatile boolean passed;

    private Deadline(long at, Runnable cutOff) {
      this.at = at;
      this.cutOff = cutOff;
    }

    /** Whether the work has been cut off. */
    public boolean passed() {
      return passed;
    }

    @Override
    public void close() {
      open.remove(this);
    }
  }

  public Deadlines(String name) {
    timer = Threads.named(name + "-deadlines").newThread(this::watch);
    timer.start();
  }

  /** Runs {@code cutOff}, which must not block, unless the deadline is closed in time. */
  public Deadline after(Duration timeout, Runnable cutOff) {
    Deadline deadline = new Deadline(System.nanoTime() + timeout.toNanos(), cutOff);
    open.add(deadline);
    if (deadline.at - looksAt < 0) {
      LockSupport.unpark(timer);
    }
    return deadline;
  }

  private void watch() {
    while (!closed) {
      try {
        check();
      } catch (RuntimeException | Error e) {
        Log.of(Deadlines.class).error("{} has failed, and will run again", timer.getName(), e);
      }
      Thread.interrupted();
      LockSupport.parkNanos(this, looksAt - System.nanoTime());
    }
  }

  private void check() {
    long now = System.nanoTime();
    // First, so that a deadline which this look misses wakes the thread again.
    looksAt = now + LONGEST_PAUSE;
    for (Deadline deadline : List.copyOf(open)) {
      if (now - deadline.at < 0) {
        looksAt = deadline.at - looksAt < 0 ? deadline.at : looksAt;
      } else if (open.remove(deadline)) {
        deadline.passed = true;
        try {
          deadline.cutOff.run();
        } catch (RuntimeException e) {
          Log.of(Deadlines.class).warn("cannot end late work: {}", Errors.cause(e));
        }
      }
    }
  }

  @Override
  public void close() {
    closed = true;
    LockSupport.unpark(timer);
  }
}
