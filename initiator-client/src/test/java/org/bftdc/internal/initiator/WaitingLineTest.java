package org.bftdc.internal.initiator;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Clock;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

class WaitingLineTest {
  private static final Duration SHORT_LIFE = Duration.ofSeconds(1);

  private final Throttle throttle = new Throttle();
  private final AtomicInteger probes = new AtomicInteger();

  private WaitingLine fullLine(WaitingLine.Probe probe) throws InterruptedException {
    WaitingLine line =
        new WaitingLine(
            throttle,
            Clock.systemUTC(),
            () -> {
              probes.incrementAndGet();
              return probe.queued();
            });
    for (int i = 0; i < Throttle.FIRST; i++) {
      assertThat(line.enter(SHORT_LIFE)).isTrue();
    }
    assertThat(probes).hasValue(0);
    return line;
  }

  @Test
  void transactionsThatCauseNoQueueKeepNobodyOut() throws InterruptedException {
    WaitingLine line = fullLine(() -> false);

    for (int i = 0; i < 500; i++) {
      assertThat(line.enter(Duration.ofMinutes(1))).isTrue();
    }
  }

  @Test
  void aStandingQueueRefusesTheFirstAfterItsPatienceAndTheNextAtOnce() throws InterruptedException {
    WaitingLine line = fullLine(() -> true);

    assertThat(line.enter(SHORT_LIFE)).isFalse();
    assertThat(probes.getAndSet(0)).isPositive();
    assertThat(line.enter(SHORT_LIFE)).isFalse();
    assertThat(probes).hasValue(0);

    throttle.giveBack();
    assertThat(line.enter(SHORT_LIFE)).isTrue();
  }

  @Test
  void aPlaceThatComesFreeGoesToWhoeverWaits() throws InterruptedException {
    WaitingLine line =
        fullLine(
            () -> {
              throttle.giveBack();
              return true;
            });

    assertThat(line.enter(Duration.ofMinutes(1))).isTrue();
    assertThat(throttle.open()).isEqualTo(Throttle.FIRST);
  }
}
