package org.bftdc.internal.gateway;

import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.bftdc.internal.node.serve.HeapBudget;
import org.bftdc.internal.node.serve.RefusedException;
import org.bftdc.internal.node.serve.RefusedException.CutShortException;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.SoapFault;
import org.bftdc.internal.wsdl.Xml;
import org.jspecify.annotations.Nullable;
import org.w3c.dom.Document;
import org.w3c.dom.Element;

/**
 * The start of a SOAP message, up to the first tag in its Body, with the place of each header among
 * the bytes. So headers can be swapped while every other byte passes as it came, however many
 * follow.
 */
final class Head {
  private record Span(int from, int to) {}

  private final byte[] bytes;

  private final XmlEncoding encoding;

  /** Where {@link #text} begins among the bytes. */
  private final int offset;

  /** One char for each code unit. */
  private final String text;

  private final List<Span> headers = new ArrayList<>();
  private final Envelope envelope;

  /** The envelope begins at {@code from}. */
  Head(byte[] bytes, int from, @Nullable String charset, HeapBudget.Share heap)
      throws RefusedException, SoapFault {
    if (bytes.length - from < 4) {
      throw cutShort();
    }
    this.bytes = bytes;
    encoding = XmlEncoding.of(bytes, from, charset);
    offset = from + encoding.mark();
    text = units();
    byte[] start = scan().getBytes(encoding.units());
    // Only now is the declaration known to be whole.
    encoding.checkUnambiguous();
    heap.parse(start);
    Document document = Xml.parse(start, encoding.charset().name());
    envelope = Envelope.of(document);
    if (envelope.headers().size() != headers.size()) {
      throw SoapFault.sender("malformed message: its headers cannot be told apart");
    }
  }

  /** The headers, and an empty copy of the Body's first element. */
  Envelope envelope() {
    return envelope;
  }

  /** The bytes, with some of the envelope's headers replaced by other markup. */
  byte[] replace(Map<Element, String> replacements) {
    ByteArrayOutputStream out = new ByteArrayOutputStream(bytes.length + 1024);
    List<Element> elements = envelope.headers();
    int copied = 0;
    for (int i = 0; i < headers.size(); i++) {
      String markup = replacements.get(elements.get(i));
      if (markup != null) {
        out.write(bytes, copied, position(headers.get(i).from()) - copied);
        out.writeBytes(ascii(markup).getBytes(encoding.units()));
        copied = position(headers.get(i).to());
      }
    }
    out.write(bytes, copied, bytes.length - copied);
    return out.toByteArray();
  }

  private int position(int index) {
    return offset + index * encoding.width();
  }

  /** A decoder would merge a stray surrogate with the next unit, and so shift every position. */
  private String units() {
    ByteBuffer rest = ByteBuffer.wrap(bytes, offset, bytes.length - offset);
    ByteOrder order =
        encoding.charset().equals(StandardCharsets.UTF_16LE)
            ? ByteOrder.LITTLE_ENDIAN
            : ByteOrder.BIG_ENDIAN;
    return encoding.width() == 2
        ? rest.order(order).asCharBuffer().toString()
        : new String(bytes, offset, rest.remaining(), StandardCharsets.ISO_8859_1);
  }

  private static String ascii(String markup) {
    StringBuilder out = new StringBuilder();
    markup.codePoints().forEach(c -> out.append(c < 128 ? Character.toString(c) : "&#" + c + ";"));
    return out.toString();
  }

  /** Finds the headers, and returns the start as a whole document. The parser then checks it. */
  private String scan() throws CutShortException, SoapFault {
    Deque<String> open = new ArrayDeque<>();
    boolean inBody = false;
    int headerFrom = 0;
    int at = 0;
    while (true) {
      int from = past(at, "<") - 1;
      if (text.startsWith("<!--", from)) {
        at = past(from + 4, "-->");
      } else if (text.startsWith("<![CDATA[", from)) {
        at = past(from, "]]>");
      } else if (text.startsWith("<?", from)) {
        at = past(from, "?>");
      } else if (text.startsWith("<!", from)) {
        throw SoapFault.sender("a DOCTYPE is not allowed in a SOAP message");
      } else {
        at = tagEnd(from);
        boolean closing = text.charAt(from + 1) == '/';
        boolean empty = text.charAt(at - 2) == '/';
        boolean firstInBody = inBody;
        if (!closing) {
          String name = text.substring(from + 1, at).split("[\\s/>]", 2)[0];
          inBody = open.size() == 1 && (":" + name).endsWith(":Body");
          headerFrom = open.size() == 2 ? from : headerFrom;
          open.push(name);
        }
        if (closing || empty) {
          open.poll();
        }
        if (firstInBody || open.isEmpty() || (inBody && empty)) {
          return open.stream()
              .map(name -> "</" + name + ">")
              .collect(Collectors.joining("", text.substring(0, at), ""));
        }
        if ((closing || empty) && open.size() == 2) {
          headers.add(new Span(headerFrom, at));
        }
        if (open.size() > Xml.MAX_DEPTH) {
          throw Xml.tooDeep();
        }
      }
    }
  }

  private int tagEnd(int from) throws CutShortException, SoapFault {
    int at = from;
    while (at < text.length()) {
      char c = text.charAt(at++);
      if (c == '>') {
        return at;
      } else if (c == '"' || c == '\'') {
        at = past(at, String.valueOf(c));
      } else if (c == 0) {
        throw SoapFault.sender(
            "the proxy takes UTF-8, UTF-16 and one-byte encodings, and this is none");
      }
    }
    throw cutShort();
  }

  private int past(int from, String mark) throws CutShortException {
    int found = text.indexOf(mark, from);
    if (found < 0) {
      throw cutShort();
    }
    return found + mark.length();
  }

  private static CutShortException cutShort() {
    return new CutShortException("no SOAP Body begins within it");
  }
}
