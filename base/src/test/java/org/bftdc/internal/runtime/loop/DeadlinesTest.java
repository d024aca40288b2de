package org.bftdc.internal.runtime.loop;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;

class DeadlinesTest {
  @Test
  void cutsOffWhatIsLateAndSparesWhatWasClosed() throws InterruptedException {
    try (Deadlines deadlines = new Deadlines("test")) {
      CountDownLatch cut = new CountDownLatch(2);
      Deadlines.Deadline far = deadlines.after(Duration.ofHours(1), cut::countDown);
      Deadlines.Deadline closed = deadlines.after(Duration.ofSeconds(1), cut::countDown);
      closed.close();
      Deadlines.Deadline later = deadlines.after(Duration.ofMillis(1_100), cut::countDown);
      Deadlines.Deadline near = deadlines.after(Duration.ofMillis(10), cut::countDown);

      assertThat(cut.await(30, TimeUnit.SECONDS)).isTrue();

      assertThat(List.of(near.passed(), later.passed(), closed.passed(), far.passed()))
          .containsExactly(true, true, false, false);
    }
  }
}
