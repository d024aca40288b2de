package org.bftdc.internal.wsdl;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import javax.xml.XMLConstants;
import org.w3c.dom.Element;
import org.w3c.dom.NamedNodeMap;
import org.w3c.dom.Node;

/**
 * Writes a DOM as text, declaring any namespace that it uses without a declaration. The JDK's
 * Transformer does the same, but took a fifth of a node's processor time to do it.
 */
final class XmlWriter {
  private final StringBuilder out = new StringBuilder(4096);

  /** The bindings in scope: a prefix, then its namespace, the innermost last. */
  private final List<String> scope =
      new ArrayList<>(List.of("", "", "xml", XMLConstants.XML_NS_URI));

  private XmlWriter() {}

  static String write(Node node) {
    XmlWriter writer = new XmlWriter();
    writer.node(node);
    return writer.out.toString();
  }

  private void node(Node node) {
    switch (node.getNodeType()) {
      case Node.ELEMENT_NODE -> element((Element) node);
      case Node.TEXT_NODE, Node.CDATA_SECTION_NODE -> escape(node.getNodeValue(), false);
      case Node.COMMENT_NODE -> out.append("<!--").append(node.getNodeValue()).append("-->");
      case Node.PROCESSING_INSTRUCTION_NODE ->
          out.append("<?")
              .append(node.getNodeName())
              .append(' ')
              .append(node.getNodeValue())
              .append("?>");
      default -> children(node);
    }
  }

  private void children(Node parent) {
    for (Node child = parent.getFirstChild(); child != null; child = child.getNextSibling()) {
      node(child);
    }
  }

  private void element(Element element) {
    int outer = scope.size();
    out.append('<').append(element.getTagName());
    NamedNodeMap attributes = element.getAttributes();
    for (int i = 0; i < attributes.getLength(); i++) {
      Node attribute = attributes.item(i);
      if (declares(attribute)) {
        bind(
            attribute.getPrefix() == null ? "" : attribute.getLocalName(),
            attribute.getNodeValue());
      }
    }
    bind(
        Objects.toString(element.getPrefix(), ""), Objects.toString(element.getNamespaceURI(), ""));
    for (int i = 0; i < attributes.getLength(); i++) {
      Node attribute = attributes.item(i);
      if (!declares(attribute)) {
        if (attribute.getPrefix() != null) {
          bind(attribute.getPrefix(), attribute.getNamespaceURI());
        }
        attribute(attribute.getNodeName(), attribute.getNodeValue());
      }
    }
    if (element.hasChildNodes()) {
      out.append('>');
      children(element);
      out.append("</").append(element.getTagName()).append('>');
    } else {
      out.append("/>");
    }
    scope.subList(outer, scope.size()).clear();
  }

  private static boolean declares(Node attribute) {
    return XMLConstants.XMLNS_ATTRIBUTE_NS_URI.equals(attribute.getNamespaceURI());
  }

  /** Declares the binding on the open element, unless it is in scope already. */
  private void bind(String prefix, String namespace) {
    int at = scope.size() - 2;
    while (at >= 0 && !scope.get(at).equals(prefix)) {
      at -= 2;
    }
    if (at < 0 || !scope.get(at + 1).equals(namespace)) {
      scope.add(prefix);
      scope.add(namespace);
      attribute(prefix.isEmpty() ? "xmlns" : "xmlns:" + prefix, namespace);
    }
  }

  private void attribute(String name, String value) {
    out.append(' ').append(name).append("=\"");
    escape(value, true);
    out.append('"');
  }

  private void escape(String text, boolean inAttribute) {
    int plainFrom = 0;
    for (int i = 0; i < text.length(); i++) {
      char c = text.charAt(i);
      // A parser would change a literal carriage return, and any white space in an attribute.
      if (c <= '>'
          && (c == '<'
              || c == '>'
              || c == '&'
              || c == '\r'
              || (inAttribute && (c == '"' || c == '\n' || c == '\t')))) {
        out.append(text, plainFrom, i)
            .append(
                switch (c) {
                  case '<' -> "&lt;";
                  case '>' -> "&gt;";
                  case '&' -> "&amp;";
                  default -> "&#" + (int) c + ";";
                });
        plainFrom = i + 1;
      }
    }
    out.append(plainFrom == 0 ? text : text.substring(plainFrom));
  }
}
