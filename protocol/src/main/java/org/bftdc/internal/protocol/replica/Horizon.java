package org.bftdc.internal.protocol.replica;

import java.util.Optional;
import java.util.stream.LongStream;
import org.bftdc.internal.protocol.machine.SetKeys;
import org.bftdc.internal.protocol.machine.Step;
import org.bftdc.internal.protocol.machine.StoreReader;
import org.bftdc.internal.protocol.machine.TimeRanges;

/**
 * The ranges of time in which plain mode's undecided transactions were created. Plain mode stores
 * no Registration, so after a restart it aborts every unknown transaction in these ranges.
 */
final class Horizon {
  static final String KEY = "horizon";

  /** A range extends this many ms to each side, so the ranges are synced about this often. */
  static final long STRIDE = 1_000;

  private final String key;
  private TimeRanges earlierRuns = new TimeRanges();
  private TimeRanges covered = new TimeRanges();

  /** Ranges since the last sync. The next sync keeps them, since initiators' clocks differ. */
  private TimeRanges sinceSync = new TimeRanges();

  Horizon(SetKeys keys) {
    this.key = keys.key(KEY);
  }

  void start(StoreReader storeReader) {
    earlierRuns = TimeRanges.read(storeReader, key);
  }

  /** The range of an earlier run that holds this creation time, if any. */
  Optional<TimeRanges.Range> lostAround(long created) {
    return earlierRuns.holding(created);
  }

  /** Makes the stored ranges cover a new transaction, and all the undecided ones. */
  void cover(long created, LongStream undecided, Step step) {
    sinceSync.add(created - STRIDE, created + STRIDE);
    if (covered.holding(created).isEmpty()) {
      covered = sinceSync;
      sinceSync = new TimeRanges();
      undecided.forEach(time -> covered.add(time, time));
      TimeRanges all = new TimeRanges();
      all.addAll(earlierRuns);
      all.addAll(covered);
      all.bind(key, step);
    }
  }
}
