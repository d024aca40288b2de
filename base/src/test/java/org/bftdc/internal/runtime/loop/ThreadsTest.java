package org.bftdc.internal.runtime.loop;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;

class ThreadsTest {
  @Test
  void aRepeatedTaskRunsAgainWhateverItThrew() throws InterruptedException {
    CountDownLatch runs = new CountDownLatch(3);
    ExecutorService timer =
        Threads.every(
            "test",
            Duration.ZERO,
            Duration.ofMillis(1),
            () -> {
              runs.countDown();
              if (runs.getCount() == 2) {
                throw new IllegalStateException("once");
              } else if (runs.getCount() == 1) {
                throw new StackOverflowError("twice");
              }
            });
    try {
      assertThat(runs.await(30, TimeUnit.SECONDS)).isTrue();
    } finally {
      timer.shutdownNow();
    }
  }
}
