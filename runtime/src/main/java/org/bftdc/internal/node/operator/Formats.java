package org.bftdc.internal.node.operator;

import java.time.Instant;
import java.util.Locale;
import org.bftdc.internal.protocol.record.Outcome;

/** How the operator's documents spell values. */
public final class Formats {
  private Formats() {}

  public static String of(Enum<?> value) {
    return value.name().toLowerCase(Locale.ROOT).replace('_', '-');
  }

  public static String ended(Outcome outcome) {
    return outcome == Outcome.COMMIT ? "committed" : "aborted";
  }

  static String time(long millis) {
    return Instant.ofEpochMilli(millis).toString();
  }
}
