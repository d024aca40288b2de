package org.bftdc.internal.runtime.send;

import java.io.IOException;
import java.io.InputStream;
import java.net.SocketTimeoutException;
import java.util.Arrays;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Reads HTTP bodies within a size and a time. */
public final class Bodies {
  private static final Pattern CHARSET = Pattern.compile("(?i);\\s*charset\\s*=\\s*\"?([\\w.:-]+)");

  /** The body is over the limit. */
  public static final class TooLargeException extends IOException {
    private static final long serialVersionUID = 1L;

    public TooLargeException(int max) {
      super("the message is too large: the limit is " + (max >> 10) + " KB (max-message-kb)");
    }
  }

  private Bodies() {}

  /**
   * Reads to the end.
   *
   * @param declared the Content-Length, or a negative number
   * @param deadline by {@link System#nanoTime}
   */
  public static byte[] read(InputStream in, long declared, int max, long deadline)
      throws IOException {
    if (declared > max) {
      throw new TooLargeException(max);
    }
    // Memory is taken as bytes arrive, not as they are announced.
    byte[] body = new byte[(int) Math.min(declared < 0 ? 4096 : declared + 1, 1 << 16)];
    int size = 0;
    for (int count; (count = in.read(body, size, body.length - size)) >= 0; ) {
      size += count;
      if (size > max) {
        throw new TooLargeException(max);
      }
      if (System.nanoTime() - deadline > 0) {
        throw new SocketTimeoutException("the message arrived too slowly");
      }
      if (size == body.length) {
        body = Arrays.copyOf(body, (int) Math.min(2L * size, max + 1L));
      }
    }
    return Arrays.copyOf(body, size);
  }

  public static @Nullable String charset(@Nullable String contentType) {
    Matcher matcher = CHARSET.matcher(Objects.toString(contentType, ""));
    return matcher.find() ? matcher.group(1) : null;
  }
}
