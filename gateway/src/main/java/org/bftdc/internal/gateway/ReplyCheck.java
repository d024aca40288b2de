package org.bftdc.internal.gateway;

import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.OutputStream;
import java.nio.charset.CharacterCodingException;
import java.util.Map;
import java.util.stream.Stream;
import javax.xml.stream.XMLInputFactory;
import javax.xml.stream.XMLStreamConstants;
import javax.xml.stream.XMLStreamException;
import javax.xml.stream.XMLStreamReader;
import org.bftdc.internal.node.serve.RefusedException;
import org.bftdc.internal.wsdl.Soap;
import org.jspecify.annotations.Nullable;

/**
 * Reads a reply once, to its end, to learn whether it is a fault: some stacks send those with a
 * 200. It streams, since a reply may be larger or deeper than any message that the node would
 * parse.
 */
final class ReplyCheck {
  private static final int MAX_DEPTH = 10_000;

  /** The same on every JDK. With no DOCTYPE no entity can grow, so those limits are off (0). */
  private static final Map<String, Object> PROPERTIES =
      Map.of(
          XMLInputFactory.SUPPORT_DTD,
          false,
          "jdk.xml.cdataChunkSize",
          8192,
          "jdk.xml.maxElementDepth",
          MAX_DEPTH,
          "jdk.xml.elementAttributeLimit",
          10_000,
          "jdk.xml.entityExpansionLimit",
          0,
          "jdk.xml.maxGeneralEntitySizeLimit",
          0,
          "jdk.xml.totalEntitySizeLimit",
          0);

  private final int maxToken;
  private boolean fault;

  /** How many bytes the parser has taken since its last event, and so may be holding. */
  private long pending;

  /** {@code maxToken} bounds a tag or a comment, which the parser holds whole. */
  ReplyCheck(int maxToken) {
    this.maxToken = maxToken;
  }

  /** Whether what has been read so far shows a fault. */
  boolean fault() {
    return fault;
  }

  /** Returns only if the decoded body is a whole SOAP message. */
  void read(InputStream body, MediaType type) throws IOException {
    if (type.isMultipart()) {
      Multipart parts = new Multipart(body, type);
      String charset = MediaType.of(parts.root().headers()).get("charset");
      envelope(parts.content(), charset);
      parts.finish();
    } else {
      envelope(body, type.get("charset"));
    }
    body.transferTo(OutputStream.nullOutputStream());
  }

  private void envelope(InputStream xml, @Nullable String charset) throws IOException {
    InputStream in = new BufferedInputStream(bounded(xml));
    in.mark(XmlEncoding.START);
    XmlEncoding encoding = XmlEncoding.of(in.readNBytes(XmlEncoding.START), 0, charset);
    in.reset();
    in.skipNBytes(encoding.mark());
    XMLInputFactory factory = XMLInputFactory.newDefaultFactory();
    PROPERTIES.forEach(factory::setProperty);
    try {
      walk(
          factory.createXMLStreamReader(
              new InputStreamReader(in, encoding.charset().newDecoder())));
    } catch (XMLStreamException e) {
      if (e.getNestedException() instanceof IOException cause
          && !(cause instanceof CharacterCodingException)) {
        throw cause;
      }
      throw RefusedException.malformed(
          "the reply is not XML in " + encoding.charset() + ": " + e.getMessage());
    }
  }

  private void walk(XMLStreamReader in) throws XMLStreamException, RefusedException {
    boolean body = false;
    for (int depth = 0; in.hasNext(); pending = 0) {
      int event = in.next();
      if (event == XMLStreamConstants.DTD) {
        throw RefusedException.malformed("the reply has a DOCTYPE");
      } else if (event == XMLStreamConstants.END_ELEMENT) {
        depth--;
      } else if (event == XMLStreamConstants.START_ELEMENT) {
        // The JDK's own limit does not hold for XML 1.1.
        if (++depth > MAX_DEPTH) {
          throw RefusedException.malformed("the reply is nested deeper than " + MAX_DEPTH);
        }
        body |= depth == 2 && is(in, "Body");
        fault |= depth == 3 && is(in, "Fault");
      }
    }
    if (!body) {
      throw RefusedException.malformed("the reply has no SOAP Body");
    }
  }

  private static boolean is(XMLStreamReader in, String name) {
    return Stream.of(Soap.values()).anyMatch(version -> version.name(name).equals(in.getName()));
  }

  private InputStream bounded(InputStream xml) {
    return new BulkInputStream() {
      @Override
      int readSome(byte[] into, int offset, int length) throws IOException {
        if (pending > maxToken) {
          throw RefusedException.tooLarge(
              "the reply has a tag or comment of over "
                  + (maxToken >> 10)
                  + " KB (max-message-kb)");
        }
        int count = xml.read(into, offset, length);
        pending += count;
        return count;
      }
    };
  }
}
