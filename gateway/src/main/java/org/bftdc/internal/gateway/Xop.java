package org.bftdc.internal.gateway;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.net.URLDecoder;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Base64;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.bftdc.internal.node.serve.HeapBudget;
import org.bftdc.internal.node.serve.RefusedException;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.SoapFault;
import org.w3c.dom.Element;
import org.w3c.dom.NodeList;

/** Puts MTOM attachments back into their envelope, where a signature covers them. */
final class Xop {
  private static final String NAMESPACE = "http://www.w3.org/2004/08/xop/include";

  private Xop() {}

  /** The envelope of a whole body of any type. Refuses an attachment that is no part of it. */
  static Envelope envelope(byte[] body, MediaType type, HeapBudget.Share heap)
      throws IOException, SoapFault {
    if (!type.isMultipart()) {
      heap.parse(body);
      return XmlEncoding.parse(body, type.get("charset"));
    }
    Multipart parts = new Multipart(new ByteArrayInputStream(body), type);
    Map<String, String> attachments = new HashMap<>();
    Envelope envelope = null;
    for (Multipart.Part part = parts.next(); part != null; part = parts.next()) {
      byte[] content = parts.content().readAllBytes();
      if (part.root()) {
        heap.parse(content);
        envelope = XmlEncoding.parse(content, MediaType.of(part.headers()).get("charset"));
      } else if (attachments.put(part.id(), base64(content, part)) != null) {
        throw uncovered(part.id());
      }
    }
    inline(Objects.requireNonNull(envelope), attachments);
    if (!attachments.isEmpty()) {
      throw uncovered(attachments.keySet().iterator().next());
    }
    return envelope;
  }

  /** Each attachment serves once, so that the envelope cannot outgrow its message by much. */
  private static void inline(Envelope envelope, Map<String, String> attachments)
      throws RefusedException {
    NodeList found = envelope.document().getElementsByTagNameNS(NAMESPACE, "Include");
    List<Element> includes = new ArrayList<>();
    for (int i = 0, count = found.getLength(); i < count; i++) {
      includes.add((Element) found.item(i));
    }
    for (Element include : includes) {
      String href = include.getAttribute("href");
      String text = href.startsWith("cid:") ? attachments.remove(id(href)) : null;
      if (text == null) {
        throw RefusedException.malformed("an xop:Include has no attachment of its own: " + href);
      }
      include.getParentNode().replaceChild(envelope.document().createTextNode(text), include);
    }
  }

  private static String id(String href) throws RefusedException {
    try {
      return URLDecoder.decode(
          href.substring("cid:".length()).replace("+", "%2B"), StandardCharsets.UTF_8);
    } catch (IllegalArgumentException e) {
      throw RefusedException.malformed("an xop:Include's href is no URL: " + href);
    }
  }

  private static String base64(byte[] content, Multipart.Part part) throws RefusedException {
    return switch (part.transferEncoding()) {
      case "" -> Base64.getEncoder().encodeToString(content);
      case "base64" -> new String(content, StandardCharsets.US_ASCII).replaceAll("\\s", "");
      default ->
          throw RefusedException.unsupported(
              "a signed message's attachment cannot be " + part.transferEncoding());
    };
  }

  private static RefusedException uncovered(String id) {
    return RefusedException.unsupported(
        "no signature can cover the attachment <"
            + id
            + ">, since no xop:Include of its own makes it part of the envelope; between members use MTOM, not SOAP with Attachments");
  }
}
