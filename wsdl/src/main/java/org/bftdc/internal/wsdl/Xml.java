package org.bftdc.internal.wsdl;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import javax.xml.XMLConstants;
import javax.xml.namespace.QName;
import org.jspecify.annotations.Nullable;
import org.w3c.dom.Document;
import org.w3c.dom.Element;
import org.w3c.dom.NamedNodeMap;
import org.w3c.dom.Node;
import org.xml.sax.InputSource;
import org.xml.sax.SAXException;

/** Safe parsing and small DOM helpers. */
public final class Xml {
  public static final int MAX_DEPTH = 100;

  private Xml() {}

  /** Parses with no DOCTYPE, and so no entities, and a bounded depth. Drops comments. */
  public static Document parse(byte[] bytes, @Nullable String charset) throws SoapFault {
    InputSource source = new InputSource(new ByteArrayInputStream(bytes));
    source.setEncoding(hasByteOrderMark(bytes) ? null : charset);
    try {
      return Parsers.parse(source, bytes.length);
    } catch (SAXException | IOException e) {
      String problem = String.valueOf(e.getMessage());
      if (problem.contains("disallow-doctype-decl")) {
        throw SoapFault.sender("a DOCTYPE is not allowed in a SOAP message");
      }
      if (problem.contains("JAXP00010006")) {
        throw tooDeep();
      }
      throw SoapFault.sender(
          "malformed XML: " + (e instanceof IOException ? "bad encoding " : "") + problem);
    }
  }

  public static SoapFault tooDeep() {
    return SoapFault.sender("the XML is nested deeper than the limit of " + MAX_DEPTH);
  }

  private static boolean hasByteOrderMark(byte[] bytes) {
    return bytes.length > 0 && Byte.toUnsignedInt(bytes[0]) >= 0xEF;
  }

  public static Document newDocument() {
    return Parsers.newDocument();
  }

  /** UTF-8, without a declaration. */
  public static byte[] bytes(Node node) {
    return XmlWriter.write(node).getBytes(UTF_8);
  }

  /** Appends an element, and declares its prefix if needed: signing sees only declared prefixes. */
  public static Element add(Node parent, QName name) {
    Document document = parent instanceof Document d ? d : parent.getOwnerDocument();
    String prefix = name.getPrefix();
    Element element =
        document.createElementNS(
            name.getNamespaceURI().isEmpty() ? null : name.getNamespaceURI(),
            prefix.isEmpty() ? name.getLocalPart() : prefix + ":" + name.getLocalPart());
    if (!prefix.isEmpty() && !name.getNamespaceURI().equals(parent.lookupNamespaceURI(prefix))) {
      declare(element, name);
    }
    parent.appendChild(element);
    return element;
  }

  public static Element add(Node parent, QName name, String text) {
    Element element = add(parent, name);
    element.setTextContent(text);
    return element;
  }

  public static void declare(Element element, QName name) {
    element.setAttributeNS(
        XMLConstants.XMLNS_ATTRIBUTE_NS_URI, "xmlns:" + name.getPrefix(), name.getNamespaceURI());
  }

  /** Appends a copy of a foreign element, with every namespace declaration in its scope. */
  public static Element copy(Element original, Node parent) {
    Document document = parent instanceof Document d ? d : parent.getOwnerDocument();
    Element copy = (Element) document.importNode(original, true);
    for (Node up = original.getParentNode(); up instanceof Element; up = up.getParentNode()) {
      NamedNodeMap attributes = up.getAttributes();
      for (int i = 0; i < attributes.getLength(); i++) {
        Node attribute = attributes.item(i);
        if (XMLConstants.XMLNS_ATTRIBUTE_NS_URI.equals(attribute.getNamespaceURI())
            && !copy.hasAttribute(attribute.getNodeName())) {
          copy.setAttributeNS(
              attribute.getNamespaceURI(), attribute.getNodeName(), attribute.getNodeValue());
        }
      }
    }
    parent.appendChild(copy);
    return copy;
  }

  public static boolean is(Element element, QName name) {
    return name.getLocalPart().equals(element.getLocalName())
        && name.getNamespaceURI().equals(Objects.toString(element.getNamespaceURI(), ""));
  }

  public static QName name(Element element) {
    return new QName(element.getNamespaceURI(), element.getLocalName());
  }

  public static List<Element> children(Element parent) {
    List<Element> children = new ArrayList<>();
    for (Node node = parent.getFirstChild(); node != null; node = node.getNextSibling()) {
      if (node instanceof Element element) {
        children.add(element);
      }
    }
    return children;
  }

  /** The one child of that name, if any. Two are an error: readers might take different ones. */
  public static @Nullable Element child(Element parent, QName name) throws SoapFault {
    Element found = null;
    for (Node node = parent.getFirstChild(); node != null; node = node.getNextSibling()) {
      if (node instanceof Element element && is(element, name)) {
        if (found != null) {
          throw SoapFault.sender("malformed message: " + name.getLocalPart() + " is there twice");
        }
        found = element;
      }
    }
    return found;
  }

  public static Element required(Element parent, QName name) throws SoapFault {
    Element child = child(parent, name);
    if (child == null) {
      throw SoapFault.sender(
          "malformed message: " + parent.getLocalName() + " lacks " + name.getLocalPart());
    }
    return child;
  }

  public static String text(Element element) {
    return element.getTextContent().strip();
  }
}
