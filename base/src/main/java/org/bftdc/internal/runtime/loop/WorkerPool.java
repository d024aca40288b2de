package org.bftdc.internal.runtime.loop;

import java.util.ArrayDeque;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.AbstractExecutorService;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import org.bftdc.internal.runtime.log.Log;
import org.jspecify.annotations.Nullable;

/**
 * Runs a bounded number of tasks at once, and queues the rest. It makes a thread only when none is
 * idle; the JDK's bounded pool makes all of its threads first, and wakes the coldest.
 */
public final class WorkerPool extends AbstractExecutorService {
  private final String name;
  private final int max;
  private final int maxWaiting;
  private final ExecutorService threads;
  private final Queue<Runnable> waiting = new ArrayDeque<>();
  private int running;

  /** The caller bounds the queue. */
  public WorkerPool(String name, int max) {
    this(name, max, Integer.MAX_VALUE);
  }

  public WorkerPool(String name, int max, int maxWaiting) {
    this.name = name;
    this.max = max;
    this.maxWaiting = maxWaiting;
    threads = Threads.onDemand(Threads.named(name));
  }

  /**
   * After the shutdown, a task is dropped.
   *
   * @throws RejectedExecutionException if the queue is full
   */
  @Override
  public synchronized void execute(Runnable task) {
    if (threads.isShutdown()) {
      return;
    }
    if (running < max) {
      threads.execute(() -> work(task));
      running++;
    } else if (waiting.size() < maxWaiting) {
      waiting.add(task);
    } else {
      throw new RejectedExecutionException(maxWaiting + " tasks wait for " + name);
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
  @Override
  public synchronized void shutdown() {
    threads.shutdown();
  }

  @Override
  public synchronized List<Runnable> shutdownNow() {
    List<Runnable> dropped = List.copyOf(waiting);
    waiting.clear();
    threads.shutdownNow();
    return dropped;
  }

  @Override
  public boolean isShutdown() {
    return threads.isShutdown();
  }

  @Override
  public boolean isTerminated() {
    return threads.isTerminated();
  }

  @Override
  public boolean awaitTermination(long timeout, TimeUnit unit) throws InterruptedException {
    return threads.awaitTermination(timeout, unit);
  }
}
