package org.bftdc.internal.runtime.errors;

import java.nio.file.FileSystemException;
import org.bftdc.internal.protocol.record.Text;

/** Describes an exception in one line. */
public final class Errors {
  private Errors() {}

  /** The message of the innermost exception that has one. */
  public static String cause(Throwable failure) {
    String words = failure.getClass().getSimpleName();
    for (Throwable t = failure; t != null; t = t.getCause()) {
      if (t instanceof FileSystemException file) {
        words = FileErrors.words(file);
      } else if (t.getMessage() != null) {
        words = t.getMessage();
      }
    }
    return Text.line(words);
  }
}
