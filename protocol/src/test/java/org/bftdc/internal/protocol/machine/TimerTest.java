package org.bftdc.internal.protocol.machine;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.ReplicaSet;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TimerTest {
  private static Now at(long ticks, long roundTrip) {
    Now now = new Now(0, ticks);
    now.links().delivered(Digest.ZERO, roundTrip);
    return now.in(ReplicaSet.of(List.of(Digest.ZERO), 0));
  }

  @ParameterizedTest
  @CsvSource({
    "400, 0, 400",
    "400, 20, 400",
    "400, 100, 2000",
    "400, 9000, 8000",
    "6400, 400, 10000",
    "30000, 400, 30000"
  })
  void aWaitGrowsWithTheRoundTripUpToALimit(long wait, long roundTrip, long expected) {
    Timer timer = new Timer(wait);
    timer.start(0);
    long ticks = timer.at();
    while (!timer.expired(at(ticks, roundTrip))) {
      ticks = timer.at();
    }
    assertThat(ticks).isEqualTo(expected);
    assertThat(timer.running()).isFalse();
  }

  @Test
  void itExpiresSoonOnceTheRoundTripIsShortAgain() {
    Timer timer = new Timer(400);
    timer.start(0);
    assertThat(timer.expired(at(400, 400))).isFalse();
    assertThat(timer.at()).isEqualTo(800);
    assertThat(timer.expired(at(800, 0))).isTrue();
  }

  @ParameterizedTest
  @CsvSource({"1, 1200", "200, 6000", "4000, 30000"})
  void repeatsBackOffWithJitterToACeilingThatGrowsWithTheOpenTransactions(int open, long ceiling) {
    Links links = new Links(() -> 0, 1);
    Timer timer = new Timer(400);
    timer.start(0);
    List<Long> waits = new ArrayList<>();
    while (waits.size() < 20) {
      long ticks = timer.at();
      assertThat(timer.repeat(new Now(0, ticks - 1, links, null), open)).isFalse();
      assertThat(timer.repeat(new Now(0, ticks, links, null), open)).isTrue();
      waits.add(timer.at() - ticks);
    }
    assertThat(waits.get(0)).isBetween(600L, 800L);
    assertThat(waits.subList(15, 20))
        .doesNotHaveDuplicates()
        .allSatisfy(wait -> assertThat(wait).isBetween(ceiling * 3 / 4, ceiling));
  }
}
