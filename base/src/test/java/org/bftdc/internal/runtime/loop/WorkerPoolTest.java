package org.bftdc.internal.runtime.loop;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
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
    pool.await(System.nanoTime() + TimeUnit.SECONDS.toNanos(30));

    assertThat(threads).hasSize(2);
    assertThat(begun.availablePermits()).isEqualTo(8);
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
