package org.bftdc.internal.runtime.loop;

import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.Executor;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import org.bftdc.internal.runtime.log.Log;
import org.jspecify.annotations.Nullable;

/**
 * Runs a bounded number of tasks at once, and queues the rest. It makes a thread only when none is
 * idle; the JDK's bounded pool makes all of its threads first, and wakes the coldest.
 */
public final class WorkerPool implements Executor {
  private final String name;
  private final int max;
  private final ThreadPoolExecutor threads;
  private final Queue<Runnable> waiting = new ArrayDeque<>();
  private int running;

  /** The caller bounds the queue. */
  public WorkerPool(String name, int max) {
    this.name = name;
    this.max = max;
    threads =
        new ThreadPoolExecutor(
            0,
            Integer.MAX_VALUE,
            30,
            TimeUnit.SECONDS,
            new SynchronousQueue<>(),
            Threads.named(name));
  }

  /** After the shutdown, a task is dropped. */
  @Override
  public synchronized void execute(Runnable task) {
    if (threads.isShutdown()) {
      return;
    }
    if (running < max) {
      threads.execute(() -> work(task));
      running++;
    } else {
      waiting.add(task);
    }
  }

  private void work(Runnable first) {
    for (Runnable task = first; task != null; task = next()) {
      try {
        task.run();
      } catch (RuntimeException | Error e) {
        Log.of(WorkerPool.class).error("a task of {} has failed", name, e);
      }
      // An interrupt was meant for that task alone.
      Thread.interrupted();
    }
  }

  private synchronized @Nullable Runnable next() {
    running -= waiting.isEmpty() ? 1 : 0;
    return waiting.poll();
  }

  /** Takes no more tasks. Those that it has still run, and none is interrupted. */
  public synchronized void shutdown() {
    threads.shutdown();
  }

  /** Waits for the last task after the shutdown, until a deadline by {@link System#nanoTime}. */
  public void await(long deadline) throws InterruptedException {
    threads.awaitTermination(deadline - System.nanoTime(), TimeUnit.NANOSECONDS);
  }
}
