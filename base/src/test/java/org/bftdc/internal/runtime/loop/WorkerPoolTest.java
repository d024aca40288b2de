package org.bftdc.internal.runtime.loop;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Future;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;

class WorkerPoolTest {
  private final WorkerPool pool = new WorkerPool("test", 2);

  @Test
  void runsNoMoreThanItsBoundAndFinishesItsQueueAfterTheShutdown() throws InterruptedException {
    Semaphore begun = new Semaphore(0);
    Semaphore go = new Semaphore(0);
    Set<Thread> threads = ConcurrentHashMap.newKeySet();
    for (int i = 0; i < 10; i++) {
      pool.execute(
          () -> {
            threads.add(Thread.currentThread());
            begun.release();
            go.acquireUninterruptibly();
          });
    }
    begun.acquire(2);

    pool.shutdown();
    pool.execute(begun::release);
    go.release(10);
    assertThat(pool.awaitTermination(30, TimeUnit.SECONDS)).isTrue();

    assertThat(threads).hasSize(2);
    assertThat(begun.availablePermits()).isEqualTo(8);
  }

  @Test
  void refusesATaskThatFindsTheQueueFullAndDropsTheQueueWhenStopped() throws InterruptedException {
    WorkerPool small = new WorkerPool("test", 1, 1);
    Runnable queued = () -> {};
    Future<Boolean> running = small.submit(() -> new Semaphore(0).tryAcquire(1, TimeUnit.HOURS));
    small.execute(queued);
    assertThatThrownBy(() -> small.execute(() -> {}))
        .isInstanceOf(RejectedExecutionException.class);
    assertThat(small.shutdownNow()).containsExactly(queued);
    assertThat(small.awaitTermination(30, TimeUnit.SECONDS)).isTrue();
    assertThatThrownBy(running::get).hasCauseInstanceOf(InterruptedException.class);
  }

  @Test
  void aTaskThatThrowsCostsNoPlace() throws Exception {
    for (int i = 0; i < 3; i++) {
      pool.execute(
          () -> {
            throw new StackOverflowError("on purpose");
          });
    }

    assertThat(CompletableFuture.supplyAsync(() -> "ran", pool).get(30, TimeUnit.SECONDS))
        .isEqualTo("ran");
    pool.shutdown();
  }
}
