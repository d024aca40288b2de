package org.bftdc.internal.runtime.send;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.net.InetAddress;
import java.net.UnknownHostException;
import java.time.Duration;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(60)
class NameLookupTest {
  @Test
  void aLookupThatHangsCostsOneThreadAndHoldsUpNoOtherName() throws Exception {
    Semaphore answers = new Semaphore(0);
    AtomicInteger hanging = new AtomicInteger();
    NameLookup lookup =
        new NameLookup(
            host -> {
              if (host.equals("stuck")) {
                hanging.incrementAndGet();
                answers.acquireUninterruptibly();
              }
              return new InetAddress[] {InetAddress.getLoopbackAddress()};
            },
            Duration.ofMillis(100));
    for (int i = 0; i < 3; i++) {
      assertThatThrownBy(() -> lookup.resolve("stuck"))
          .isInstanceOf(UnknownHostException.class)
          .hasMessageContaining("did not answer in time");
    }
    assertThat(awaitAnswer(lookup, "other")).containsExactly(InetAddress.getLoopbackAddress());
    assertThat(hanging.get()).isLessThanOrEqualTo(1);
    answers.release(1_000);
    assertThat(awaitAnswer(lookup, "stuck")).containsExactly(InetAddress.getLoopbackAddress());
  }

  private static InetAddress[] awaitAnswer(NameLookup lookup, String host)
      throws InterruptedException {
    while (true) {
      try {
        return lookup.resolve(host);
      } catch (UnknownHostException e) {
        Thread.sleep(10);
      }
    }
  }
}
