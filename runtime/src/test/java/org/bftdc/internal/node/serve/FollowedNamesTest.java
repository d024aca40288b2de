package org.bftdc.internal.node.serve;

import static org.assertj.core.api.Assertions.assertThat;

import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.List;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(60)
class FollowedNamesTest {
  @Test
  void aNameThatVanishesLosesItsTrustWhileAnotherLookupHangs() throws Exception {
    InetAddress address = InetAddress.getLoopbackAddress();
    AtomicBoolean there = new AtomicBoolean(true);
    Semaphore answers = new Semaphore(1);
    try (FollowedNames names =
        new FollowedNames(
            "callers",
            List.of("stuck", "moving"),
            host -> {
              if (host.equals("stuck")) {
                answers.acquireUninterruptibly();
              } else if (there.get()) {
                return new InetAddress[] {address};
              }
              throw new UnknownHostException(host);
            })) {
      while (!answers.hasQueuedThreads()) {
        Thread.sleep(20);
      }
      assertThat(names.contains(address)).isTrue();
      there.set(false);
      while (names.contains(address)) {
        Thread.sleep(20);
      }
    } finally {
      answers.release();
    }
  }
}
