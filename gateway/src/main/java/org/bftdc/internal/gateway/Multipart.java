package org.bftdc.internal.gateway;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import org.bftdc.internal.node.serve.RefusedException;
import org.bftdc.internal.node.serve.RefusedException.CutShortException;
import org.jspecify.annotations.Nullable;

/**
 * Reads a multipart/related body part by part, in constant memory. Unlike the MIME libraries it
 * says where each part lies, and it refuses what servers might split in different ways.
 */
final class Multipart {
  private static final int MAX_HEADER_BYTES = 16 << 10;
  private static final int MAX_BOUNDARY = 200;

  /**
   * A part, whose content is next to be read.
   *
   * @param root whether it holds the SOAP envelope
   * @param id its Content-ID without the brackets; empty if it has none
   * @param from where its boundary begins
   */
  record Part(Headers headers, boolean root, String id, long from, long contentFrom) {
    /** Its Content-Transfer-Encoding; empty if its bytes stand for themselves. */
    String transferEncoding() throws RefusedException {
      String name = Objects.toString(headers.only("Content-Transfer-Encoding"), "");
      return name.toLowerCase(Locale.ROOT).replaceFirst("^(binary|[78]bit)$", "");
    }
  }

  private final InputStream in;
  private final byte[] delimiter;
  private final byte[] buffer = new byte[16 << 10];

  /** Null until the first part, if the Content-Type names none. */
  private @Nullable String rootId;

  private boolean begun;
  private boolean rootSeen;
  private long discarded;
  private int at;
  private int limit;

  /** How many bytes from {@link #at} on are known to be content. */
  private int clear;

  /** The length of the line break between those and a delimiter; -1 if none is known to follow. */
  private int lineBreak = -1;

  private boolean contentStart = true;

  Multipart(InputStream in, MediaType type) throws RefusedException {
    String boundary = Objects.toString(type.get("boundary"), "");
    if (boundary.isEmpty() || boundary.length() > MAX_BOUNDARY) {
      throw RefusedException.malformed("its multipart Content-Type has no usable boundary");
    }
    this.in = in;
    delimiter = ("--" + boundary).getBytes(ISO_8859_1);
    String start = bare(type.get("start"));
    rootId = start.isEmpty() ? null : start;
  }

  private static String bare(@Nullable String id) {
    return Objects.toString(id, "").strip().replaceAll("^<|>$", "").replaceFirst("^cid:", "");
  }

  /** Reads on to the root. */
  Part root() throws IOException {
    Part part;
    do {
      part = Objects.requireNonNull(next(), "the root has been passed");
    } while (!part.root());
    return part;
  }

  /** Reads on to the closing boundary. */
  void finish() throws IOException {
    while (next() != null) {
      skipContent();
    }
  }

  /** The next part; null after the last. */
  @Nullable Part next() throws IOException {
    if (!begun) {
      skipPreamble();
    }
    long from = skipContent();
    at += lineBreak + delimiter.length;
    need(2);
    if (buffer[at] == '-' && buffer[at + 1] == '-') {
      if (!rootSeen) {
        throw RefusedException.malformed("no MIME part is the start that its Content-Type names");
      }
      return null;
    }
    if (!line(from).isBlank()) {
      throw RefusedException.malformed("text follows a MIME boundary on its line");
    }
    Headers headers = headers(from);
    lineBreak = -1;
    contentStart = true;
    String id = bare(headers.only("Content-ID"));
    boolean root = rootId == null || (id.equals(rootId) && !id.isEmpty());
    if (root && rootSeen) {
      throw RefusedException.malformed("two MIME parts have the envelope's Content-ID");
    }
    Part part = new Part(headers, root, id, from, discarded + at);
    if (root) {
      rootId = id;
      rootSeen = true;
      checkRoot(part);
    }
    return part;
  }

  private static void checkRoot(Part root) throws RefusedException {
    if (!root.transferEncoding().isEmpty() || root.headers().only("Content-Encoding") != null) {
      throw RefusedException.unsupported(
          "the envelope's MIME part must be binary, 8bit or 7bit, with no other encoding");
    }
  }

  /** The content of the latest part. */
  InputStream content() {
    return new BulkInputStream() {
      @Override
      int readSome(byte[] into, int offset, int length) throws IOException {
        int count = Math.min(length, contentAhead());
        System.arraycopy(buffer, at, into, offset, count);
        at += count;
        clear -= count;
        return count == 0 ? -1 : count;
      }
    };
  }

  /** Skips the rest of the content, and returns where the next boundary begins. */
  long skipContent() throws IOException {
    while (contentAhead() > 0) {
      at += clear;
      clear = 0;
    }
    return discarded + at + lineBreak;
  }

  /** Some servers begin at a boundary even in the middle of a line. */
  private void skipPreamble() throws IOException {
    begun = true;
    byte[] preamble = content().readNBytes(MAX_HEADER_BYTES);
    if (preamble.length == MAX_HEADER_BYTES
        || new String(preamble, ISO_8859_1).contains(new String(delimiter, ISO_8859_1))) {
      throw RefusedException.malformed("no line near its start begins with its MIME boundary");
    }
  }

  private int contentAhead() throws IOException {
    if (clear > 0 || lineBreak >= 0) {
      return clear;
    }
    need(delimiter.length + 2);
    if (contentStart && isDelimiter(at)) {
      lineBreak = 0;
      return 0;
    }
    contentStart = false;
    for (int i = at; i + delimiter.length < limit; i++) {
      if (buffer[i] == '\n' && isDelimiter(i + 1)) {
        lineBreak = i > at && buffer[i - 1] == '\r' ? 2 : 1;
        clear = i + 1 - lineBreak - at;
        return clear;
      }
    }
    // The last bytes may begin a delimiter.
    clear = limit - at - delimiter.length - 1;
    return clear;
  }

  private boolean isDelimiter(int from) {
    return Arrays.equals(buffer, from, from + delimiter.length, delimiter, 0, delimiter.length);
  }

  private Headers headers(long partFrom) throws IOException {
    List<Map.Entry<String, String>> fields = new ArrayList<>();
    for (String line = line(partFrom); !line.isEmpty(); line = line(partFrom)) {
      int colon = line.indexOf(':');
      if (Character.isWhitespace(line.charAt(0)) && !fields.isEmpty() && !line.isBlank()) {
        Map.Entry<String, String> folded = fields.remove(fields.size() - 1);
        fields.add(Map.entry(folded.getKey(), (folded.getValue() + line).strip()));
      } else if (colon > 0 && line.charAt(0) != '<') {
        fields.add(Map.entry(line.substring(0, colon).strip(), line.substring(colon + 1).strip()));
      } else {
        throw RefusedException.malformed("a MIME part's headers do not end in an empty line");
      }
    }
    return new Headers(fields);
  }

  private String line(long partFrom) throws IOException {
    StringBuilder line = new StringBuilder();
    while (discarded + at - partFrom < MAX_HEADER_BYTES) {
      need(1);
      char c = (char) Byte.toUnsignedInt(buffer[at++]);
      if (c == '\n') {
        return line.toString().replace("\r", "");
      } else if (!line.isEmpty() && line.charAt(line.length() - 1) == '\r') {
        throw RefusedException.malformed("a MIME header holds a bare carriage return");
      }
      line.append(c);
    }
    throw RefusedException.malformed(
        "a MIME part's headers are over " + (MAX_HEADER_BYTES >> 10) + " KB");
  }

  private void need(int count) throws IOException {
    if (limit - at >= count) {
      return;
    }
    System.arraycopy(buffer, at, buffer, 0, limit - at);
    discarded += at;
    limit -= at;
    at = 0;
    while (limit < count) {
      int read = in.read(buffer, limit, buffer.length - limit);
      if (read < 0) {
        throw new CutShortException("it ends before its closing MIME boundary");
      }
      limit += read;
    }
  }
}
