package org.bftdc.internal.runtime.keys;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.xml.XMLConstants;
import org.apache.wss4j.dom.WSConstants;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.Names;
import org.bftdc.internal.wsdl.Soap;
import org.jspecify.annotations.Nullable;
import org.w3c.dom.Element;
import org.w3c.dom.NamedNodeMap;
import org.w3c.dom.Node;
import org.w3c.dom.Text;

/**
 * The namespace prefixes that an envelope's values may use, as in {@code xsi:type="t:A"} or a
 * fault's code. Exclusive canonicalization signs such a prefix's declaration only if the signer
 * lists it.
 */
final class ContentPrefixes {
  private static final String DEFAULT = "#default";

  /** A whole run of name characters before a colon. Possessive, so that it takes linear time. */
  private static final Pattern PREFIX =
      Pattern.compile("(?<![\\w.\\-[^\\x00-\\x7F]])([\\w.\\-[^\\x00-\\x7F]]++):");

  private static final Set<String> PROTOCOL =
      Set.of(
          Soap.V11.namespace(),
          Soap.V12.namespace(),
          Names.WSA,
          Names.WSAT,
          Names.WSCOOR,
          Names.BFTDC,
          WSConstants.WSU_NS);

  private final Set<String> declared = new HashSet<>();
  private final List<String> values = new ArrayList<>();
  private boolean foreign;

  private ContentPrefixes() {}

  /** None for the protocol's own messages, which hold no such values and must stay cheap. */
  static List<String> of(Envelope envelope) {
    ContentPrefixes found = new ContentPrefixes();
    found.visit(envelope.document().getDocumentElement());
    return found.foreign ? found.used() : List.of();
  }

  private void visit(Element element) {
    foreign |= isForeign(element.getNamespaceURI()) || "Fault".equals(element.getLocalName());
    if (element.getPrefix() != null) {
      declared.add(element.getPrefix());
    }
    NamedNodeMap attributes = element.getAttributes();
    for (int i = 0; i < attributes.getLength(); i++) {
      Node attribute = attributes.item(i);
      if (XMLConstants.XMLNS_ATTRIBUTE_NS_URI.equals(attribute.getNamespaceURI())) {
        declared.add(attribute.getLocalName());
        foreign |= isForeign(attribute.getNodeValue());
      } else {
        values.add(attribute.getNodeValue());
      }
    }
    // A reader joins the pieces that CDATA sections make.
    StringBuilder text = new StringBuilder(0);
    for (Node child = element.getFirstChild(); child != null; child = child.getNextSibling()) {
      if (child instanceof Element inner) {
        text.append(' ');
        visit(inner);
      } else if (child instanceof Text piece) {
        text.append(piece.getData());
      }
    }
    values.add(text.toString());
  }

  private static boolean isForeign(@Nullable String namespace) {
    return namespace == null || !PROTOCOL.contains(namespace);
  }

  /** Any unprefixed value may be a name in the default namespace, so that is always listed. */
  private List<String> used() {
    SortedSet<String> used = new TreeSet<>(Set.of(DEFAULT));
    for (String value : values) {
      if (value.indexOf(':') > 0) {
        for (Matcher prefix = PREFIX.matcher(value); prefix.find(); ) {
          if (declared.contains(prefix.group(1))) {
            used.add(prefix.group(1));
          }
        }
      }
    }
    return List.copyOf(used);
  }
}
