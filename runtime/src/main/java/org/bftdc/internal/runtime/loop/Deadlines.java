package org.bftdc.internal.runtime.loop;

import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.wsdl.Text;

/**
 * Cuts off blocking work that has outlived its time. A socket's own timeout cannot: it starts again
 * with every byte, and does not cover writing. One thread looks ten times a second, so that setting
 * a deadline wakes nobody.
 */
public final class Deadlines implements AutoCloseable {
  private static final Duration PAUSE = Duration.ofMillis(100);

  private final Set<Deadline> open = ConcurrentHashMap.newKeySet();
  private final ExecutorService timer;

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
    timer = Threads.every(name + "-deadlines", PAUSE, PAUSE, this::check);
  }

  /** Runs {@code cutOff}, which must not block, unless the deadline is closed in time. */
  public Deadline after(Duration patience, Runnable cutOff) {
    Deadline deadline = new Deadline(System.nanoTime() + patience.toNanos(), cutOff);
    open.add(deadline);
    return deadline;
  }

  private void check() {
    long now = System.nanoTime();
    for (Deadline deadline : List.copyOf(open)) {
      if (now - deadline.at >= 0 && open.remove(deadline)) {
        deadline.passed = true;
        try {
          deadline.cutOff.run();
        } catch (RuntimeException e) {
          Log.of(Deadlines.class).warn("cannot end late work: {}", Text.cause(e));
        }
      }
    }
  }

  @Override
  public void close() {
    timer.shutdown();
  }
}
