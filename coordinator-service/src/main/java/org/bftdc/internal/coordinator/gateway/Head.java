package org.bftdc.internal.coordinator.gateway;

import java.io.ByteArrayOutputStream;
import java.nio.charset.StandardCharsets;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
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

  /** One char for each byte. Markup is ASCII in every encoding that the proxy takes. */
  private final String text;

  private final List<Span> headers = new ArrayList<>();
  private final Envelope envelope;

  Head(byte[] bytes, @Nullable String charset) throws SoapFault {
    this.bytes = bytes;
    this.text = new String(bytes, StandardCharsets.ISO_8859_1);
    Document document = Xml.parse(scan().getBytes(StandardCharsets.ISO_8859_1), charset);
    for (String encoding :
        new String[] {charset, charset == null ? document.getXmlEncoding() : null}) {
      if (encoding != null
          && !encoding.matches("(?i)utf-?8|(us-)?ascii|iso-8859-\\d+|windows-125\\d")) {
        throw SoapFault.sender("the proxy takes UTF-8 and one-byte encodings, not " + encoding);
      }
    }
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
        out.write(bytes, copied, headers.get(i).from() - copied);
        out.writeBytes(ascii(markup));
        copied = headers.get(i).to();
      }
    }
    out.write(bytes, copied, bytes.length - copied);
    return out.toByteArray();
  }

  private static byte[] ascii(String markup) {
    StringBuilder out = new StringBuilder();
    markup.codePoints().forEach(c -> out.append(c < 128 ? Character.toString(c) : "&#" + c + ";"));
    return out.toString().getBytes(StandardCharsets.US_ASCII);
  }

  /** Finds the headers, and returns the start as a whole document. The parser then checks it. */
  private String scan() throws SoapFault {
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
          throw SoapFault.sender("the XML is nested deeper than the limit of " + Xml.MAX_DEPTH);
        }
      }
    }
  }

  private int tagEnd(int from) throws SoapFault {
    int at = from;
    while (at < text.length()) {
      char c = text.charAt(at++);
      if (c == '>') {
        return at;
      } else if (c == '"' || c == '\'') {
        at = past(at, String.valueOf(c));
      } else if (c == 0) {
        throw SoapFault.sender("the proxy takes UTF-8 and one-byte encodings, not UTF-16");
      }
    }
    throw cutShort();
  }

  private int past(int from, String mark) throws SoapFault {
    int found = text.indexOf(mark, from);
    if (found < 0) {
      throw cutShort();
    }
    return found + mark.length();
  }

  private static SoapFault cutShort() {
    return SoapFault.sender(
        "malformed message: no SOAP Body begins within it, or within max-message-kb of its start");
  }
}
