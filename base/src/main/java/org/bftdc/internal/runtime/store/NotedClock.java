package org.bftdc.internal.runtime.store;

import java.time.Clock;
import java.time.Instant;
import java.time.ZoneId;
import java.util.function.LongConsumer;

/** A clock that tells of each reading before anyone can act on it. */
final class NotedClock extends Clock {
  private final Clock clock;
  private final LongConsumer readings;

  NotedClock(Clock clock, LongConsumer readings) {
    this.clock = clock;
    this.readings = readings;
  }

  @Override
  public Instant instant() {
    Instant now = clock.instant();
    readings.accept(now.toEpochMilli());
    return now;
  }

  @Override
  public ZoneId getZone() {
    return clock.getZone();
  }

  @Override
  public Clock withZone(ZoneId zone) {
    return new NotedClock(clock.withZone(zone), readings);
  }
}
