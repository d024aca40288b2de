package org.bftdc.internal.protocol.machine;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.bftdc.internal.protocol.record.Decoder;
import org.bftdc.internal.protocol.record.Encoder;
import org.bftdc.internal.protocol.record.MalformedException;

/**
 * A set of wall times in bounded room. It may come to hold more than was added, and never less. A
 * single "everything up to here" would do if clocks were never wrong; this keeps the gap that a
 * clock leaves when it has been ahead.
 */
public final class TimeRanges {
  private static final int FORMAT = 1;
  private static final int MAX_RANGES = 32;

  /** The times from one to another, both included. */
  public record Range(long from, long to) {}

  /** In order, and apart from each other. */
  private final List<Range> ranges = new ArrayList<>();

  /**
   * Reads what {@link #bind} stored. Where the latest time stands alone, as release 0.1a stores it,
   * all times up to it are in the set.
   */
  public static TimeRanges read(StoreReader storeReader, String key) {
    TimeRanges set = new TimeRanges();
    byte[] stored = storeReader.get(rangesKey(key));
    if (stored != null) {
      Decoder in = new Decoder(stored);
      if (in.number() != FORMAT) {
        throw new MalformedException("it is not in time-range format " + FORMAT);
      }
      for (int left = in.number(); left > 0; left--) {
        set.add(in.time(), in.time());
      }
    }
    byte[] latest = storeReader.get(key);
    if (latest != null && new Decoder(latest).time() > set.latest()) {
      set.add(0, new Decoder(latest).time());
    }
    return set;
  }

  /** Stores a set that is not empty. */
  public void bind(String key, Step step) {
    Encoder out = new Encoder().number(FORMAT).number(ranges.size());
    ranges.forEach(range -> out.time(range.from()).time(range.to()));
    step.putDurable(rangesKey(key), out.bytes());
    step.putDurable(key, new Encoder().time(latest()).bytes());
  }

  public void add(long from, long to) {
    int at = 0;
    while (at < ranges.size() && ranges.get(at).to() < from) {
      at++;
    }
    Range joined = new Range(Math.max(0, from), to);
    while (at < ranges.size() && ranges.get(at).from() <= to) {
      Range met = ranges.remove(at);
      joined = new Range(Math.min(joined.from(), met.from()), Math.max(joined.to(), met.to()));
    }
    ranges.add(at, joined);
    if (ranges.size() > MAX_RANGES) {
      closeLeastGap();
    }
  }

  public void addAll(TimeRanges other) {
    other.ranges.forEach(range -> add(range.from(), range.to()));
  }

  public Optional<Range> holding(long time) {
    return ranges.stream().filter(range -> range.from() <= time && time <= range.to()).findFirst();
  }

  public List<Range> ranges() {
    return List.copyOf(ranges);
  }

  /** The latest time in the set, or -1. */
  public long latest() {
    return ranges.isEmpty() ? -1 : ranges.get(ranges.size() - 1).to();
  }

  /** A gap counts by its length for its age, so old quiet spells do not crowd out a recent leap. */
  private void closeLeastGap() {
    int least = 1;
    for (int next = 2; next < ranges.size(); next++) {
      least = gapBefore(next) < gapBefore(least) ? next : least;
    }
    Range later = ranges.remove(least);
    ranges.set(least - 1, new Range(ranges.get(least - 1).from(), later.to()));
  }

  private double gapBefore(int index) {
    long begins = ranges.get(index - 1).to();
    return (double) (ranges.get(index).from() - begins) / (latest() - begins);
  }

  private static String rangesKey(String key) {
    return key + "-ranges";
  }
}
