package org.bftdc.internal.initiator;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.IntStream;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.junit.jupiter.api.Test;

class ThrottleTest {
  private final Throttle throttle = new Throttle();

  private static Digest tx(int number) {
    return Digest.of(new byte[] {(byte) number});
  }

  private void begin(int from, int to, long now) {
    IntStream.range(from, to)
        .forEach(i -> throttle.begun(tx(i), new Activation(Digest.ZERO, now, now + 30_000, 0)));
  }

  @Test
  void lateTransactionsInASlowGroupCloseItAndTimelyOnesOpenIt() {
    begin(0, 100, 0);
    assertThat(throttle.full(0)).isFalse();

    IntStream.range(0, 100).forEach(i -> throttle.ended(tx(i), 20_000, 900));
    begin(0, 4, 20_000);
    assertThat(throttle.full(20_000)).isTrue();

    throttle.ended(tx(0), 21_000, 900);
    begin(4, 5, 21_000);
    assertThat(throttle.full(21_000)).isFalse();
    begin(5, 6, 21_000);
    assertThat(throttle.full(21_000)).isTrue();
    assertThat(throttle.full(80_000)).as("a minute later").isFalse();
  }

  @Test
  void aSlowApplicationOrAQuickTransactionChangesNothing() {
    begin(0, 100, 0);

    throttle.ended(tx(0), 29_000, 5);
    throttle.ended(tx(1), 1_000, 900);

    assertThat(throttle.full(29_000)).isFalse();
  }
}
