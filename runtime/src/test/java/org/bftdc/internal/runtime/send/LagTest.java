package org.bftdc.internal.runtime.send;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.IntStream;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Member;
import org.bftdc.internal.protocol.record.Role;
import org.junit.jupiter.api.Test;

class LagTest {
  private static final long MILLI = 1_000_000;

  private final Group group =
      new Group(
          IntStream.range(0, 5)
              .mapToObj(
                  i ->
                      new Member(
                          "n" + i, key(i), i < 4 ? Role.REPLICA : Role.PARTICIPANT, "http://n" + i))
              .toList());
  private final Lag lag = new Lag(() -> group);

  private static Digest key(int index) {
    return Digest.of(new byte[] {(byte) index});
  }

  @Test
  void neitherOneReplicaNorAPartyCanRaiseIt() {
    lag.took(key(0), 5_000 * MILLI, 0);
    lag.took(key(4), 5_000 * MILLI, 0);
    assertThat(lag.millis(0)).isZero();

    lag.took(key(1), 7 * MILLI, 0);
    lag.took(key(2), 3 * MILLI, 0);
    assertThat(lag.millis(0)).isEqualTo(7);
  }

  @Test
  void itFollowsTheGroupAndIsForgotten() {
    lag.took(key(0), 300 * MILLI, 0);
    lag.took(key(1), 200 * MILLI, 0);

    assertThat(lag.millis(1_000 * MILLI)).isEqualTo(200);
    assertThat(lag.millis(60_000 * MILLI)).isZero();
  }
}
