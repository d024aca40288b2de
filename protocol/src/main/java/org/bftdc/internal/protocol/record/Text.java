package org.bftdc.internal.protocol.record;

import org.jspecify.annotations.Nullable;

/** Makes a peer's text safe to repeat in a log line or a fault. */
public final class Text {
  private static final int MAX_CHARS = 1000;

  private Text() {}

  /** One bounded line, without control characters. */
  public static String line(@Nullable String text) {
    StringBuilder line = new StringBuilder();
    String.valueOf(text)
        .codePoints()
        .limit(MAX_CHARS)
        .forEach(c -> line.appendCodePoint(printable(c) ? c : ' '));
    return line.toString();
  }

  private static boolean printable(int c) {
    return switch (Character.getType(c)) {
      case Character.CONTROL,
          Character.FORMAT,
          Character.SURROGATE,
          Character.UNASSIGNED,
          Character.LINE_SEPARATOR,
          Character.PARAGRAPH_SEPARATOR ->
          false;
      default -> true;
    };
  }
}
