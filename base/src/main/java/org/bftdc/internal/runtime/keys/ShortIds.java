package org.bftdc.internal.runtime.keys;

import java.util.HashSet;
import java.util.Set;
import org.apache.wss4j.dom.WsuIdAllocator;
import org.jspecify.annotations.Nullable;
import org.w3c.dom.Document;
import org.w3c.dom.NamedNodeMap;
import org.w3c.dom.Node;

/**
 * Short ids for a signature, since each is written, parsed and hashed. WSS4J's own are random
 * UUIDs. An element that was copied from a signed message brings its id along, so those are
 * skipped.
 */
final class ShortIds implements WsuIdAllocator {
  private static final String PREFIX = "bft";

  private final Set<String> taken = new HashSet<>();
  private int next;

  ShortIds(Document document) {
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
