package org.bftdc.internal.gateway;

import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.zip.GZIPInputStream;
import java.util.zip.ZipException;
import org.apache.commons.io.input.CloseShieldInputStream;
import org.bftdc.internal.node.serve.RefusedException;
import org.jspecify.annotations.Nullable;

/**
 * The one content coding that the proxy reads, gzip.
 *
 * @param maxExpanded how many bytes a body may expand to
 */
record ContentCoding(long maxExpanded) {
  /** A header or a run of empty members would otherwise cost time and stack, and count nothing. */
  private static final int MAX_BYTES_WITHOUT_OUTPUT = 32 << 10;

  /** Whether the body is in gzip. Refuses any other coding. */
  static boolean isGzip(Headers headers) throws RefusedException {
    List<String> codings =
        headers.tokens("Content-Encoding").stream().filter(c -> !c.equals("identity")).toList();
    if (codings.isEmpty() || (codings.size() == 1 && codings.get(0).matches("(x-)?gzip"))) {
      return !codings.isEmpty();
    }
    throw RefusedException.unsupported(
        "the proxy takes the Content-Encoding gzip or none, not " + String.join(", ", codings));
  }

  /** A request's headers, asking for no coding but what both its caller and the proxy can read. */
  static Headers askForReadable(Headers request) {
    boolean gzip =
        request.tokens("Accept-Encoding").stream()
            .anyMatch(c -> c.matches("(x-)?gzip\\s*(;.*)?") && !c.matches(".*q=0(\\.0*)?"));
    Headers rest = request.without("Accept-Encoding");
    return gzip ? rest.plus("Accept-Encoding", "gzip") : rest;
  }

  /** The decoded body. Closing that leaves the source open. */
  InputStream decode(InputStream body, Headers headers) throws RefusedException {
    return isGzip(headers) ? new Expanded(new Compressed(body)) : CloseShieldInputStream.wrap(body);
  }

  private final class Expanded extends BulkInputStream {
    private final Compressed source;
    private @Nullable GZIPInputStream gzip;
    private long count;

    Expanded(Compressed source) {
      this.source = source;
    }

    @Override
    int readSome(byte[] into, int offset, int length) throws IOException {
      source.sinceOutput = 0;
      int read;
      try {
        gzip = gzip == null ? new GZIPInputStream(source, 8192) : gzip;
        read = gzip.read(into, offset, length);
      } catch (ZipException | EOFException e) {
        throw RefusedException.malformed(
            "its gzip is "
                + (e instanceof EOFException ? "cut short" : "damaged: " + e.getMessage()));
      }
      // The JDK takes a failure between two members for the end.
      if (source.failure != null) {
        throw source.failure;
      }
      count += Math.max(0, read);
      if (count > maxExpanded) {
        throw RefusedException.tooLarge(
            "the message expands to more than " + (maxExpanded >> 20) + " MB (max-expanded-mb)");
      }
      return read;
    }

    @Override
    public void close() throws IOException {
      if (gzip != null) {
        gzip.close();
      }
    }
  }

  private static final class Compressed extends BulkInputStream {
    private final InputStream in;
    private int sinceOutput;
    private @Nullable IOException failure;

    Compressed(InputStream in) {
      this.in = in;
    }

    @Override
    int readSome(byte[] into, int offset, int length) throws IOException {
      try {
        if (sinceOutput > MAX_BYTES_WITHOUT_OUTPUT) {
          throw RefusedException.malformed("its gzip goes on and expands to nothing");
        }
        int read = in.read(into, offset, length);
        sinceOutput += read;
        return read;
      } catch (IOException e) {
        failure = e;
        throw e;
      }
    }

    /** The JDK looks for another member only if it is told that bytes are waiting. */
    @Override
    public int available() {
      return 1;
    }
  }
}
