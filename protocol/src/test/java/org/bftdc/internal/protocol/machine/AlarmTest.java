package org.bftdc.internal.protocol.machine;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class AlarmTest {
  @ParameterizedTest
  @CsvSource({
    "400, 0, 400",
    "400, 20, 400",
    "400, 100, 2000",
    "400, 9000, 8000",
    "6400, 400, 10000",
    "30000, 400, 30000"
  })
  void aWaitGrowsWithTheLagUpToALimit(long wait, long lag, long expected) {
    Alarm alarm = new Alarm();
    alarm.set(0, wait);

    long ticks = alarm.at();
    while (!alarm.rings(new Now(0, ticks, lag))) {
      ticks = alarm.at();
    }

    assertThat(ticks).isEqualTo(expected);
    assertThat(alarm.running()).isFalse();
  }

  @Test
  void itRingsSoonOnceTheLagHasGone() {
    Alarm alarm = new Alarm();
    alarm.set(0, 400);

    assertThat(alarm.rings(new Now(0, 400, 400))).isFalse();
    assertThat(alarm.at()).isEqualTo(800);
    assertThat(alarm.rings(new Now(0, 800, 0))).isTrue();
  }
}
