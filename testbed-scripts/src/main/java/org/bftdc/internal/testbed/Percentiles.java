package org.bftdc.internal.testbed;

import java.util.Collection;
import java.util.List;

/** Durations, in milliseconds. */
public record Percentiles(int samples, double p50, double p90, double p99, double max) {

  public static Percentiles ofMicros(Collection<Long> micros) {
    List<Long> sorted = micros.stream().sorted().toList();
    return new Percentiles(
        sorted.size(), at(sorted, 0.5), at(sorted, 0.9), at(sorted, 0.99), at(sorted, 1));
  }

  private static double at(List<Long> sorted, double share) {
    return sorted.isEmpty() ? 0 : sorted.get((int) Math.ceil(share * sorted.size()) - 1) / 1000.0;
  }
}
