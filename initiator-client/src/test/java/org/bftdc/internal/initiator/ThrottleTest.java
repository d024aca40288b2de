package org.bftdc.internal.initiator;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.IntStream;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.junit.jupiter.api.Test;

class ThrottleTest {
  private Throttle throttle = new Throttle(() -> 2);

  private static Digest tx(int number) {
    return Digest.of(new byte[] {(byte) number});
  }

  private int next;

  /** Begins as many of that many as there is room for. */
  private int begin(int wanted, long now) {
    int begun = 0;
    for (; begun < wanted && throttle.take(now); begun++) {
      throttle.begun(tx(next++), new Activation(Digest.ZERO, now, now + 30_000, 0));
    }
    return begun;
  }

  @Test
  void aFirstBurstGetsTheFirstWindowAndTimelyEndsWidenIt() {
    assertThat(begin(100, 0)).isEqualTo(Throttle.FIRST);
    throttle.ended(tx(0), 1_000, 900);
    assertThat(begin(100, 1_000)).isEqualTo(3);
    throttle.ended(tx(1), 10_000, 900);
    assertThat(begin(100, 10_000)).as("a third of its life only frees its place").isEqualTo(1);
  }

  @Test
  void theFirstWindowIsSmallerWhereATransactionCanHaveManyBranches() {
    throttle = new Throttle(() -> 100);

    assertThat(begin(100, 0)).isEqualTo(2);

    throttle.ended(tx(0), 20_000, 900);
    assertThat(begin(100, 20_000)).as("and a late end does not widen it").isEqualTo(1);
  }

  @Test
  void aSmallFirstWindowIsOnTrialUntilATransactionEndsOrForTenSeconds() {
    throttle = new Throttle(() -> 100);
    begin(100, 0);
    assertThat(throttle.onTrial(9_999)).isTrue();
    assertThat(throttle.onTrial(10_000)).isFalse();

    throttle.ended(tx(0), 100, 0);
    assertThat(throttle.onTrial(100)).isFalse();

    throttle.ended(tx(1), 100, 0);
    assertThat(begin(100, 61_000)).isEqualTo(2);
    assertThat(throttle.onTrial(61_000)).as("after a quiet minute").isTrue();
  }

  @Test
  void aLoneTransactionNeitherWidensASmallWindowNorEndsItsTrial() {
    throttle = new Throttle(() -> 100);
    begin(1, 0);
    throttle.ended(tx(0), 10, 0);

    assertThat(begin(100, 20_000)).isEqualTo(2);
    assertThat(throttle.onTrial(20_000)).isTrue();
  }

  @Test
  void aTrickleDoesNotOpenTheWindowForALaterBurst() {
    for (int i = 0; i < 100; i++) {
      begin(1, i);
      throttle.ended(tx(i), i, 0);
    }
    assertThat(begin(100, 100)).isEqualTo(Throttle.FIRST);
  }

  @Test
  void onlyARunOfQuietProbesWidensIt() {
    begin(100, 0);
    IntStream.range(0, 30).forEach(i -> throttle.probed(i % 3 == 2));
    assertThat(begin(100, 0)).isZero();
    IntStream.range(0, 3).forEach(i -> throttle.probed(false));
    assertThat(begin(100, 0)).isEqualTo(Throttle.FIRST / 2);
  }

  @Test
  void lateTransactionsInASlowGroupNarrowItForAMinute() {
    begin(100, 0);
    IntStream.range(0, Throttle.FIRST).forEach(i -> throttle.ended(tx(i), 20_000, 900));
    assertThat(begin(100, 20_000)).isEqualTo(4);
    IntStream.range(0, 9).forEach(i -> throttle.probed(false));
    assertThat(begin(100, 20_000)).as("whatever the probes say").isZero();
    assertThat(begin(100, 80_000)).isEqualTo(Throttle.FIRST - 4);
  }

  @Test
  void aWideWindowIsForgottenAMinuteAfterItsLastUse() {
    begin(100, 0);
    for (int i = 0; i < 30; i++) {
      throttle.ended(tx(i), 10, 0);
      begin(100, 10);
    }
    assertThat(throttle.open()).isGreaterThan(4 * Throttle.FIRST);
    IntStream.range(30, next).forEach(i -> throttle.ended(tx(i), 20, 0));
    assertThat(begin(100, 61_000)).isEqualTo(Throttle.FIRST);
  }

  @Test
  void aSlowApplicationNarrowsNothing() {
    begin(100, 0);
    throttle.ended(tx(0), 29_000, 5);
    assertThat(begin(100, 29_000)).isEqualTo(1);
  }
}
