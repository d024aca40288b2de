package org.bftdc.internal.runtime.loop;

import java.time.Duration;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.bftdc.internal.runtime.log.Log;
import org.slf4j.Logger;

/** Threads that have names and never keep a JVM alive. */
public final class Threads {
  private static final Logger LOG = Log.of(Threads.class);

  private Threads() {}

  /** For pools that replace a thread and lose no more than its task. */
  public static ThreadFactory named(String name) {
    return named(name, failure -> LOG.error("the thread {} has failed", name, failure));
  }

  /** {@code fail} is told of whatever a thread dies of. */
  public static ThreadFactory named(String name, Consumer<Throwable> fail) {
    // Not that of whichever thread makes a pool grow, such as one of a server that stops sooner.
    ClassLoader loader = Thread.currentThread().getContextClassLoader();
    return task -> {
      Thread thread = new Thread(task, name);
      thread.setDaemon(true);
      thread.setContextClassLoader(loader);
      thread.setUncaughtExceptionHandler((dead, failure) -> fail.accept(failure));
      return thread;
    };
  }

  /**
   * Gives each task a thread at once, so the caller must bound the tasks. Idle threads end by
   * themselves. After the shutdown, a task is dropped.
   */
  public static ExecutorService onDemand(ThreadFactory factory) {
    return new ThreadPoolExecutor(
        0,
        Integer.MAX_VALUE,
        5,
        TimeUnit.SECONDS,
        new SynchronousQueue<>(),
        factory,
        new ThreadPoolExecutor.DiscardPolicy());
  }

  /** Runs a task now and then until the returned executor is shut down, whatever it throws. */
  @SuppressWarnings("FutureReturnValueIgnored") // The task cannot fail.
  public static ExecutorService every(String name, Duration first, Duration pause, Runnable task) {
    ScheduledExecutorService timer = Executors.newSingleThreadScheduledExecutor(named(name));
    Runnable guarded =
        () -> {
          try {
            task.run();
          } catch (RuntimeException | Error e) {
            // The executor would silently never run it again.
            LOG.error("{} has failed, and will run again", name, e);
          }
        };
    timer.scheduleWithFixedDelay(
        guarded, first.toMillis(), pause.toMillis(), TimeUnit.MILLISECONDS);
    return timer;
  }
}
