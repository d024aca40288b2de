package org.bftdc.internal.coordinator.doctor;

import java.util.Locale;
import org.bftdc.internal.protocol.record.Text;

/**
 * The result of one check.
 *
 * @param fix empty if all is well
 */
public record Finding(Level level, String check, String fact, String fix) {
  /** Only a problem fails the command. */
  public enum Level {
    OK,
    WARNING,
    PROBLEM
  }

  static Finding ok(String check, String fact) {
    return new Finding(Level.OK, check, fact, "");
  }

  static Finding warning(String check, String fact, String fix) {
    return new Finding(Level.WARNING, check, fact, fix);
  }

  static Finding problem(String check, String fact, String fix) {
    return new Finding(Level.PROBLEM, check, fact, fix);
  }

  /** Control characters are removed, since a fact may quote a peer. */
  public String text() {
    return "%-8s %-12s %s".formatted(level.name().toLowerCase(Locale.ROOT), check, Text.line(fact))
        + (fix.isEmpty() ? "" : "\n" + " ".repeat(22) + "Fix: " + Text.line(fix));
  }
}
