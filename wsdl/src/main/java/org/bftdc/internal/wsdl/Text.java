package org.bftdc.internal.wsdl;

import java.nio.file.FileSystemException;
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

  /** What went wrong, in the words of the innermost exception that has any. */
  public static String cause(Throwable failure) {
    String words = failure.getClass().getSimpleName();
    for (Throwable t = failure; t != null; t = t.getCause()) {
      if (t instanceof FileSystemException file) {
        words = FileErrors.words(file);
      } else if (t.getMessage() != null) {
        words = t.getMessage();
      }
    }
    return line(words);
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
