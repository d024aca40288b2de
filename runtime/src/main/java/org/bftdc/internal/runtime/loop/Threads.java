package org.bftdc.internal.runtime.loop;

import java.time.Duration;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.TimeUnit;

/** Threads that have names and never keep a JVM alive. */
public final class Threads {
  private Threads() {}

  public static ThreadFactory named(String name) {
    return task -> {
      Thread thread = new Thread(task, name);
      thread.setDaemon(true);
      return thread;
    };
  }

  /** Runs a task now and then until the returned executor is shut down. */
  @SuppressWarnings("FutureReturnValueIgnored") // The tasks report their own failures.
  public static ExecutorService every(String name, Duration first, Duration pause, Runnable task) {
    ScheduledExecutorService timer = Executors.newSingleThreadScheduledExecutor(named(name));
    timer.scheduleWithFixedDelay(task, first.toMillis(), pause.toMillis(), TimeUnit.MILLISECONDS);
    return timer;
  }
}
