package org.bftdc.internal.gateway;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNull;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.SequenceInputStream;
import java.time.Duration;
import java.util.Arrays;
import java.util.Map;
import org.bftdc.internal.node.serve.HeapBudget;
import org.bftdc.internal.node.serve.RefusedException;
import org.bftdc.internal.node.serve.RefusedException.CutShortException;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.SoapFault;
import org.jspecify.annotations.Nullable;
import org.w3c.dom.Element;

/**
 * The body of a call on its way to the server. Its start is held until the SOAP headers are known,
 * and the rest is streamed.
 */
final class CallBody implements Upstream.Body, AutoCloseable {
  private static final Duration MAX_HEAD_TIME = Duration.ofSeconds(10);
  private static final int FIRST_READ = 64 << 10;

  private final InputStream rest;
  private final int maxHeld;
  private final HeapBudget.Share heap;
  private final long deadline = System.nanoTime() + MAX_HEAD_TIME.toNanos();
  private Headers headers;
  private MediaType type;
  private byte[] held = new byte[0];

  /** How many bytes {@link #rest} has left; -1 if that is not known. */
  private long unread;

  private boolean ended;
  private boolean admitted;
  private @Nullable Head head;
  private @Nullable RefusedException refusal;

  /** {@code length} is the Content-Length, or -1. */
  CallBody(
      InputStream in,
      Headers headers,
      long length,
      ContentCoding coding,
      int maxHeld,
      HeapBudget.Share heap)
      throws RefusedException {
    this.type = MediaType.of(headers);
    if (!type.holdsSoap()) {
      throw RefusedException.unsupported(
          "the proxy takes text/xml, application/soap+xml and multipart/related");
    }
    this.unread = ContentCoding.isGzip(headers) ? -1 : length;
    this.rest = coding.decode(inTime(in), headers);
    this.headers = ContentCoding.isGzip(headers) ? headers.forNewBody() : headers;
    this.maxHeld = maxHeld;
    this.heap = heap;
  }

  /** Until the caller is known to be allowed in, it must not hold a thread for long. */
  private InputStream inTime(InputStream in) {
    return new BulkInputStream() {
      @Override
      int readSome(byte[] into, int offset, int length) throws IOException {
        if (!admitted && System.nanoTime() - deadline > 0) {
          throw RefusedException.tooSlow();
        }
        return in.read(into, offset, length);
      }
    };
  }

  /** The SOAP headers, and an empty copy of the Body's first element. */
  Envelope start() throws IOException, SoapFault {
    for (long wanted = FIRST_READ; head == null; wanted *= 2) {
      fill(wanted);
      try {
        head = type.isMultipart() ? headOfRoot() : new Head(held, 0, type.get("charset"), heap);
      } catch (CutShortException e) {
        if (ended) {
          throw e;
        } else if (held.length > maxHeld) {
          throw RefusedException.tooLarge(
              "no SOAP Body begins within "
                  + (maxHeld >> 10)
                  + " KB (max-message-kb) of the message's start; the envelope must come before large attachments");
        }
      }
    }
    return head.envelope();
  }

  /** Moves the root to the front: some servers take the first part, whatever {@code start} says. */
  private Head headOfRoot() throws IOException, SoapFault {
    Multipart parts = new Multipart(new ByteArrayInputStream(held), type);
    Multipart.Part first = requireNonNull(parts.next());
    Multipart.Part root = first.root() ? first : parts.root();
    int contentFrom = (int) root.contentFrom();
    int movedTo = first.root() ? contentFrom : (int) parts.skipContent();
    if (ended) {
      parts.finish();
    }
    Guard.checkHeaders(root.headers());
    ByteArrayOutputStream out = new ByteArrayOutputStream(held.length);
    out.write(held, 0, (int) first.from());
    out.writeBytes(
        new String(held, (int) root.from(), contentFrom - (int) root.from(), ISO_8859_1)
            .replaceFirst("(?i)\nContent-Length[ \t]*:[^\n]*", "")
            .getBytes(ISO_8859_1));
    int envelopeFrom = out.size();
    out.write(held, contentFrom, movedTo - contentFrom);
    out.write(held, (int) first.from(), (int) (root.from() - first.from()));
    out.write(held, movedTo, held.length - movedTo);
    return new Head(
        out.toByteArray(), envelopeFrom, MediaType.of(root.headers()).get("charset"), heap);
  }

  /**
   * All of a signed call. It goes on as this envelope, written anew, since no signature covers MIME
   * parts, comments, CDATA marks or the name of an encoding.
   */
  Envelope whole() throws IOException, SoapFault {
    fill(Long.MAX_VALUE);
    if (held.length > maxHeld) {
      throw SoapFault.sender(
          "a signed message is limited to "
              + (maxHeld >> 10)
              + " KB (max-message-kb), with its attachments");
    }
    Envelope envelope = Xop.envelope(held, type, heap);
    byte[] written = envelope.bytes();
    heap.hold(Math.max(0, written.length - held.length));
    held = written;
    boolean namesAction = headers.all("Content-Type").get(0).matches("(?is).*action\\s*=.*");
    String plain =
        namesAction ? envelope.httpHeaders().get("Content-Type") : envelope.version().contentType();
    headers =
        headers.without("Content-Type", "MIME-Version").plus("Content-Type", requireNonNull(plain));
    type = MediaType.of(headers);
    head = new Head(held, 0, type.get("charset"), heap);
    return envelope;
  }

  /**
   * The caller is allowed in. Reads a little further if that may give the length, which some
   * servers insist on.
   */
  void admit() throws IOException, SoapFault {
    admitted = true;
    if (unread < 0 && heap.ample()) {
      fill(Long.MAX_VALUE);
      head = null;
      start();
    }
  }

  /** Replaces some of the headers of {@link #start} by other markup. */
  void replace(Map<Element, String> replacements) {
    held = requireNonNull(head).replace(replacements);
    headers = replacements.isEmpty() ? headers : headers.forNewBody();
    head = null;
  }

  /** Reads until so many bytes are held, or more than the limit, or all. */
  private void fill(long wanted) throws IOException {
    int size = (int) Math.min(wanted, maxHeld + 1L);
    int count = held.length;
    while (!ended && count < size) {
      if (count == held.length) {
        int grown = (int) Math.min(size, Math.max(8192, 2L * count));
        heap.hold(grown - count);
        held = Arrays.copyOf(held, grown);
      }
      int read = rest.read(held, count, held.length - count);
      ended = read < 0;
      count += ended ? 0 : read;
      unread = ended ? 0 : unread < 0 ? -1 : unread - read;
    }
    held = count == held.length ? held : Arrays.copyOf(held, count);
  }

  /** The HTTP headers that go with the body as it now is. */
  Headers headers() {
    return headers;
  }

  @Override
  public long length() {
    return unread < 0 ? -1 : held.length + unread;
  }

  @Override
  public void writeTo(OutputStream server) throws IOException {
    DelayedTee all =
        new DelayedTee(new SequenceInputStream(new ByteArrayInputStream(held), rest), () -> server);
    try {
      if (type.isMultipart()) {
        new Multipart(all, type).finish();
      }
      all.finish();
    } catch (RefusedException e) {
      refusal = e;
      throw e;
    }
  }

  /** Throws what was wrong with the call, if that only showed while it was being passed on. */
  void checkStreamed() throws RefusedException {
    if (refusal != null) {
      throw refusal;
    }
  }

  @Override
  public void close() throws IOException {
    rest.close();
  }
}
