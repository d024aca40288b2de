package org.bftdc.internal.protocol.machine;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;

class TimeRangesTest {
  private static final long HOUR = 3_600_000;

  @Test
  void holdsAllThatWasAddedInBoundedRoom() {
    SplittableRandom random = new SplittableRandom(1);
    TimeRanges set = new TimeRanges();
    long[] times = random.longs(2_000, 0, 1_000_000).toArray();

    Arrays.stream(times).forEach(time -> set.add(time, time + random.nextInt(20)));

    assertThat(Arrays.stream(times)).allMatch(time -> set.holding(time).isPresent());
    assertThat(set.ranges()).hasSizeLessThanOrEqualTo(32);
  }

  @Test
  void aLeapOutlastsAYearOfLongerWeekendsBeforeItAndTheTrafficAfterIt() {
    TimeRanges set = new TimeRanges();
    for (int week = 0; week < 52; week++) {
      set.add(week * 168 * HOUR, (week * 168 + 108) * HOUR);
    }
    long leap = set.latest();

    for (long time = leap + 8 * HOUR; time < leap + 10 * HOUR; time += 500) {
      set.add(time, time);
    }

    assertThat(set.holding(leap + 2 * HOUR)).isEmpty();
  }
}
