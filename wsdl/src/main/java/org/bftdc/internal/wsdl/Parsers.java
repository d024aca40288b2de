package org.bftdc.internal.wsdl;

import java.io.IOException;
import java.util.Map;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import javax.xml.XMLConstants;
import javax.xml.parsers.DocumentBuilder;
import javax.xml.parsers.DocumentBuilderFactory;
import javax.xml.parsers.ParserConfigurationException;
import org.w3c.dom.DOMImplementation;
import org.w3c.dom.Document;
import org.xml.sax.InputSource;
import org.xml.sax.SAXException;
import org.xml.sax.helpers.DefaultHandler;

/**
 * A pool of the JDK's parsers, which are costly to make and not thread-safe. A parser caches every
 * name that it has read, so each is dropped after a number of bytes to bound its memory.
 */
final class Parsers {
  private static final int MAX_KEPT = 16;
  private static final int MAX_BYTES_EACH = 256 << 10;

  /**
   * Every member must accept the same messages, whatever its JDK and its system properties. JDK 24
   * lowered the defaults, and counts each escaped character against the entity limits. With no
   * DOCTYPE no entity can grow, so those are off (0); the other two are as in JDK 17.
   */
  private static final Map<String, Integer> LIMITS =
      Map.of(
          "jdk.xml.maxElementDepth", Xml.MAX_DEPTH,
          "jdk.xml.elementAttributeLimit", 10_000,
          "jdk.xml.maxXMLNameLimit", 1000,
          "jdk.xml.entityExpansionLimit", 0,
          "jdk.xml.entityReplacementLimit", 0,
          "jdk.xml.maxGeneralEntitySizeLimit", 0,
          "jdk.xml.totalEntitySizeLimit", 0);

  private static final DOMImplementation DOM = parser().getDOMImplementation();
  private static final BlockingQueue<Kept> KEPT = new ArrayBlockingQueue<>(MAX_KEPT);

  private record Kept(DocumentBuilder parser, long bytes) {}

  private Parsers() {}

  static Document newDocument() {
    return DOM.createDocument(null, null, null);
  }

  /** A parser that fails is not used again. */
  static Document parse(InputSource source, int length) throws SAXException, IOException {
    Kept kept = KEPT.poll();
    DocumentBuilder parser = kept == null ? parser() : kept.parser();
    Document document = parser.parse(source);
    // For XML 1.1 the JDK ignores its depth limit, and admits characters that no node can pass on.
    if (!"1.0".equals(document.getXmlVersion())) {
      throw new SAXException("a SOAP message must be XML 1.0, not " + document.getXmlVersion());
    }
    long bytes = length + (kept == null ? 0 : kept.bytes());
    if (bytes < MAX_BYTES_EACH) {
      KEPT.offer(new Kept(parser, bytes));
    }
    return document;
  }

  private static DocumentBuilder parser() {
    try {
      DocumentBuilderFactory factory = DocumentBuilderFactory.newDefaultNSInstance();
      factory.setFeature(XMLConstants.FEATURE_SECURE_PROCESSING, true);
      factory.setFeature("http://apache.org/xml/features/disallow-doctype-decl", true);
      factory.setFeature("http://apache.org/xml/features/dom/defer-node-expansion", false);
      LIMITS.forEach(factory::setAttribute);
      // A signature does not cover where comments or CDATA split a text, so texts are joined.
      factory.setIgnoringComments(true);
      factory.setCoalescing(true);
      DocumentBuilder builder = factory.newDocumentBuilder();
      builder.setErrorHandler(new DefaultHandler());
      return builder;
    } catch (ParserConfigurationException e) {
      throw new IllegalStateException("the JDK's XML parser lacks a feature", e);
    }
  }
}
