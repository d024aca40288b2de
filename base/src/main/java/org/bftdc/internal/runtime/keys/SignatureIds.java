package org.bftdc.internal.runtime.keys;

import java.util.HashSet;
import java.util.Set;
import org.apache.wss4j.dom.WsuIdAllocator;
import org.jspecify.annotations.Nullable;
import org.w3c.dom.Document;
import org.w3c.dom.NamedNodeMap;
import org.w3c.dom.Node;

/**
 * Short ids for a signature's references, in place of WSS4J's random UUIDs, which take longer to
 * write, parse and hash. Ids that are already in the document are skipped.
 */
final class SignatureIds implements WsuIdAllocator {
  private static final String PREFIX = "bft";

  private final Set<String> taken = new HashSet<>();
  private int next;

  SignatureIds(Document document) {
    collect(document.getDocumentElement());
  }

  private void collect(Node node) {
    if (node.hasAttributes()) {
      NamedNodeMap attributes = node.getAttributes();
      for (int i = 0; i < attributes.getLength(); i++) {
        String value = attributes.item(i).getNodeValue();
        if (value.startsWith(PREFIX)) {
          taken.add(value);
        }
      }
    }
    for (Node child = node.getFirstChild(); child != null; child = child.getNextSibling()) {
      collect(child);
    }
  }

  @Override
  public String createId(@Nullable String prefix, @Nullable Object element) {
    String id;
    do {
      id = PREFIX + next++;
    } while (taken.contains(id));
    return id;
  }

  @Override
  public String createSecureId(@Nullable String prefix, @Nullable Object element) {
    return createId(prefix, element);
  }
}
