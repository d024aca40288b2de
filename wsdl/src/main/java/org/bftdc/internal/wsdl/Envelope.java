package org.bftdc.internal.wsdl;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import javax.xml.namespace.QName;
import org.bftdc.internal.protocol.record.Text;
import org.jspecify.annotations.Nullable;
import org.w3c.dom.Document;
import org.w3c.dom.Element;

/** A SOAP envelope with one Header and one Body, and its WS-Addressing headers. */
public record Envelope(Soap version, Element header, Element body) {
  public static final QName ACTION = Names.wsa("Action");
  public static final QName TO = Names.wsa("To");
  public static final QName MESSAGE_ID = Names.wsa("MessageID");
  public static final QName RELATES_TO = Names.wsa("RelatesTo");
  public static final QName SECURITY = Names.wsse("Security");

  public static Envelope empty(Soap version) {
    Element root = Xml.add(Xml.newDocument(), version.name("Envelope"));
    Xml.declare(root, ACTION);
    return new Envelope(
        version, Xml.add(root, version.name("Header")), Xml.add(root, version.name("Body")));
  }

  public static Envelope request(Soap version, String action, String to) {
    return Dialect.V2006.request(version, action, to);
  }

  public static Envelope parse(byte[] bytes, @Nullable String charset) throws SoapFault {
    return of(Xml.parse(bytes, charset));
  }

  public static Envelope of(Document document) throws SoapFault {
    Element root = document.getDocumentElement();
    Soap version =
        Stream.of(Soap.values())
            .filter(v -> Xml.is(root, v.name("Envelope")))
            .findFirst()
            .orElseThrow(
                () ->
                    new SoapFault(
                        SoapFault.VERSION_MISMATCH,
                        "malformed message: it is not a SOAP 1.1 or 1.2 envelope"));
    Element body = Xml.required(root, version.name("Body"));
    Element header = Xml.child(root, version.name("Header"));
    if (header == null) {
      header = Xml.add(root, version.name("Header"));
      root.insertBefore(header, body);
    }
    if (!Xml.children(root).equals(List.of(header, body))) {
      throw SoapFault.sender(
          "malformed message: an envelope holds a Header and then a Body, and no more");
    }
    return new Envelope(version, header, body);
  }

  /** An empty reply to this envelope, for the HTTP response. */
  public Envelope reply(String action) {
    return Dialect.V2006.reply(this, action);
  }

  /** Adds those addressing headers of a reply that the SOAP engine has not added. */
  public void answer(Envelope request, String action) {
    addIfAbsent(ACTION, action);
    addIfAbsent(TO, Names.ANONYMOUS);
    relateTo(request);
  }

  public void relateTo(Envelope request) {
    request.first(MESSAGE_ID).ifPresent(id -> addIfAbsent(RELATES_TO, id));
  }

  public Document document() {
    return body.getOwnerDocument();
  }

  public byte[] bytes() {
    return Xml.bytes(document());
  }

  public Element add(QName name, String text) {
    return Xml.add(header, name, text);
  }

  public void addIfAbsent(QName name, String text) {
    if (headers().stream().noneMatch(block -> Xml.is(block, name))) {
      add(name, text);
    }
  }

  public List<Element> headers() {
    return Xml.children(header);
  }

  public @Nullable Element find(QName name) throws SoapFault {
    return Xml.child(header, name);
  }

  public @Nullable String text(QName name) throws SoapFault {
    Element element = find(name);
    return element == null ? null : Xml.text(element);
  }

  /** The text of the first such header, for readers that must not fail. */
  public Optional<String> first(QName name) {
    return headers().stream().filter(h -> Xml.is(h, name)).map(Xml::text).findFirst();
  }

  /** The HTTP headers with which {@link #bytes} are posted. */
  public Map<String, String> httpHeaders() {
    String action =
        Stream.of(Dialect.values())
            .flatMap(dialect -> first(dialect.name(ACTION)).stream())
            .findFirst()
            .orElse("");
    String quoted = '"' + Text.line(action).replace("\"", "%22") + '"';
    return version == Soap.V11
        ? Map.of("Content-Type", version.contentType(), "SOAPAction", quoted)
        : Map.of("Content-Type", version.contentType() + "; action=" + quoted);
  }

  public String required(QName name) throws SoapFault {
    return Xml.text(Xml.required(header, name));
  }

  /** The Body's one element. */
  public Element payload() throws SoapFault {
    List<Element> children = Xml.children(body);
    if (children.size() != 1) {
      throw SoapFault.sender(
          "malformed message: the Body holds " + children.size() + " elements, not one");
    }
    return children.get(0);
  }

  public @Nullable SoapFault fault() throws SoapFault {
    Element fault = Xml.child(body, version.name("Fault"));
    return fault == null ? null : SoapFault.read(fault);
  }

  public void setMustUnderstand(Element block) {
    block.setAttributeNS(
        version.namespace(), "s:mustUnderstand", version == Soap.V11 ? "1" : "true");
    Xml.declare(block, version.name("mustUnderstand"));
  }

  /** Refuses a mustUnderstand header that is meant for this node and not in these namespaces. */
  public void checkUnderstood(Set<String> namespaces) throws SoapFault {
    for (Element block : headers()) {
      String flag = block.getAttributeNS(version.namespace(), "mustUnderstand").strip();
      String role =
          block.getAttributeNS(version.namespace(), version == Soap.V11 ? "actor" : "role");
      boolean ours = role.isEmpty() || role.endsWith("/next") || role.endsWith("/ultimateReceiver");
      if (ours
          && (flag.equals("1") || flag.equals("true"))
          && !namespaces.contains(Xml.name(block).getNamespaceURI())) {
        throw new SoapFault(
            SoapFault.MUST_UNDERSTAND, "the header " + Xml.name(block) + " is not understood");
      }
    }
  }
}
