package org.bftdc.internal.protocol.replica;

import java.util.Optional;
import java.util.stream.LongStream;
import org.bftdc.internal.protocol.machine.SetKeys;
import org.bftdc.internal.protocol.machine.Step;
import org.bftdc.internal.protocol.machine.StoreReader;
import org.bftdc.internal.protocol.machine.TimeRanges;

/**
 * Plain mode stores no Registration. It stores when its undecided transactions were created, so
 * that after a restart it knows which unknown ones it may have had in memory.
 */
final class Horizon {
  static final String KEY = "horizon";

  /** The stored times reach this far to each side, so that they are synced about this often. */
  static final long STRIDE = 1_000;

  private final String key;
  private TimeRanges earlierRuns = new TimeRanges();
  private TimeRanges covered = new TimeRanges();

  /** Since the last sync. Initiators' clocks differ, and the next transactions follow these. */
  private TimeRanges lately = new TimeRanges();

  Horizon(SetKeys keys) {
    this.key = keys.key(KEY);
  }

  void start(StoreReader storeReader) {
    earlierRuns = TimeRanges.read(storeReader, key);
  }

  /** The stretch that holds this creation time, if its transaction may have been open at a stop. */
  Optional<TimeRanges.Range> lostAround(long created) {
    return earlierRuns.holding(created);
  }

  /** Stores that a transaction is taken up, beside the undecided ones that were created then. */
  void cover(long created, LongStream undecided, Step step) {
    lately.add(created - STRIDE, created + STRIDE);
    if (covered.holding(created).isEmpty()) {
      covered = lately;
      lately = new TimeRanges();
      undecided.forEach(time -> covered.add(time, time));
      TimeRanges all = new TimeRanges();
      all.addAll(earlierRuns);
      all.addAll(covered);
      all.bind(key, step);
    }
  }
}
