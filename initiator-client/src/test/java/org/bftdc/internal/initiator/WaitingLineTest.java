package org.bftdc.internal.initiator;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;

import java.time.Clock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BooleanSupplier;
import org.junit.jupiter.api.Test;

class WaitingLineTest {
  private static final Duration SHORT_LIFE = Duration.ofSeconds(1);

  private int participants = 2;
  private final Throttle throttle = new Throttle(() -> participants);
  private final AtomicInteger probes = new AtomicInteger();

  private final AtomicInteger calls = new AtomicInteger();
  private boolean calling = true;
  private int looksPerCall = 1;
  private long lag;

  private WaitingLine fullLine(BooleanSupplier queued) throws InterruptedException {
    WaitingLine line =
        new WaitingLine(
            throttle,
            Clock.systemUTC(),
            new WaitingLine.Load() {
              @Override
              public long calls() {
                return calls.addAndGet(calling ? 1 : 0) / looksPerCall;
              }

              @Override
              public long lag() {
                probes.incrementAndGet();
                return lag;
              }

              @Override
              public boolean queued() {
                return queued.getAsBoolean();
              }
            });
    for (int i = 0; i < Throttle.first(participants); i++) {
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
  void inALargeGroupQuietProbesAdmitNobodyBesideTransactionsThatMakeManyCalls()
      throws InterruptedException {
    participants = 100;

    assertThat(fullLine(() -> false).enter(Duration.ofSeconds(20))).isFalse();
  }

  @Test
  void inALargeGroupTransactionsThatCallNowAndThenKeepNobodyOut() throws InterruptedException {
    participants = 100;
    looksPerCall = 40;

    assertThat(fullLine(() -> false).enter(Duration.ofSeconds(30))).isTrue();
  }

  @Test
  void aStandingQueueRefusesTheFirstAfterItsTimeoutAndTheNextAtOnce() throws InterruptedException {
    WaitingLine line = fullLine(() -> true);

    assertThat(line.enter(SHORT_LIFE)).isFalse();
    probes.set(0);
    assertThat(line.enter(SHORT_LIFE)).isFalse();
    assertThat(probes).hasValue(0);

    throttle.giveBack();
    assertThat(line.enter(SHORT_LIFE)).isTrue();
  }

  @Test
  void transactionsThatMakeNoCallsKeepNobodyOutThoughProbesAreSlow() throws InterruptedException {
    calling = false;

    WaitingLine line = fullLine(() -> true);

    for (int i = 0; i < Throttle.FIRST; i++) {
      assertThat(line.enter(Duration.ofSeconds(30))).isTrue();
    }
  }

  @Test
  void quickProbesDoNotHideAGroupThatIsSlowWithRealMessages() throws InterruptedException {
    calling = false;
    lag = 900;

    assertThat(fullLine(() -> false).enter(SHORT_LIFE)).isFalse();
  }

  @Test
  void anInterruptedCallerTakesAFreePlaceWhileAnotherLooksForOne() throws InterruptedException {
    AtomicReference<WaitingLine> line = new AtomicReference<>();
    List<Boolean> entered = new ArrayList<>();
    line.set(
        fullLine(
            () -> {
              throttle.giveBack();
              throttle.giveBack();
              Thread.currentThread().interrupt();
              entered.add(assertDoesNotThrow(() -> line.get().enter(SHORT_LIFE)));
              assertThat(Thread.interrupted()).isTrue();
              return true;
            }));

    assertThat(line.get().enter(Duration.ofMinutes(1))).isTrue();

    assertThat(entered).containsExactly(true);
    Thread.currentThread().interrupt();
    assertThatThrownBy(() -> line.get().enter(SHORT_LIFE)).isInstanceOf(InterruptedException.class);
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
