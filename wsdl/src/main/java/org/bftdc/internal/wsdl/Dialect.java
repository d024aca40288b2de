package org.bftdc.internal.wsdl;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.xml.namespace.QName;
import org.w3c.dom.Element;

/**
 * A version of WS-Coordination and WS-AT, with the WS-Addressing that goes with it. Other code uses
 * the {@link Names} of 2006/06, and this translates them. The order is a stored format.
 */
public enum Dialect {
  /** OASIS 1.1 and 1.2. */
  V2006("2006/06", Names.WSA, Names.WSCOOR, Names.WSAT, Names.ANONYMOUS),
  /** Also known as 1.0. */
  V2004(
      "2004/10",
      "http://schemas.xmlsoap.org/ws/2004/08/addressing",
      "http://schemas.xmlsoap.org/ws/2004/10/wscoor",
      "http://schemas.xmlsoap.org/ws/2004/10/wsat",
      "http://schemas.xmlsoap.org/ws/2004/08/addressing/role/anonymous");

  /** The fault codes that 2004/10 lacks, and its nearest ones. */
  private static final Map<QName, QName> NEWER_CODES =
      Map.of(
          Names.wscoor("CannotCreateContext"), Names.wscoor("ContextRefused"),
          Names.wscoor("CannotRegisterParticipant"), Names.wscoor("InvalidState"),
          Names.wsat("UnknownTransaction"), Names.wscoor("InvalidState"),
          Names.wsa("ActionMismatch"), Names.wsa("InvalidMessageInformationHeader"),
          Names.wsa("OnlyAnonymousAddressSupported"), Names.wsa("InvalidMessageInformationHeader"));

  private final String label;
  private final String wsa;
  private final String wscoor;
  private final String wsat;
  private final String anonymous;

  Dialect(String label, String wsa, String wscoor, String wsat, String anonymous) {
    this.label = label;
    this.wsa = wsa;
    this.wscoor = wscoor;
    this.wsat = wsat;
    this.anonymous = anonymous;
  }

  public static Optional<Dialect> labelled(String label) {
    return Stream.of(values()).filter(dialect -> dialect.label.equals(label)).findFirst();
  }

  /** The dialect of an element of WS-Addressing, WS-Coordination or WS-AT. */
  public static Dialect of(Element element) {
    return V2004.owns(element) ? V2004 : V2006;
  }

  /** The body's dialect; for a fault or a business message, that of the addressing headers. */
  public static Dialect of(Envelope envelope) {
    for (Element part : Xml.children(envelope.body())) {
      if (of(part).owns(part)) {
        return of(part);
      }
    }
    return envelope.headers().stream()
        .filter(Dialect::isAddressing)
        .map(Dialect::of)
        .findFirst()
        .orElse(V2006);
  }

  private boolean owns(Element element) {
    String namespace = element.getNamespaceURI();
    return wsa.equals(namespace) || wscoor.equals(namespace) || wsat.equals(namespace);
  }

  static boolean isAddressing(Element element) {
    return of(element).wsa.equals(element.getNamespaceURI());
  }

  /** These namespaces, and those of each dialect's addressing headers and context. */
  public static Set<String> headerNamespacesAnd(String... others) {
    return Stream.concat(
            Stream.of(values()).flatMap(dialect -> Stream.of(dialect.wsa, dialect.wscoor)),
            Stream.of(others))
        .collect(Collectors.toUnmodifiableSet());
  }

  /** Each dialect's form of these 2006/06 names. */
  public static Set<QName> inEach(QName... standard) {
    return Stream.of(values())
        .flatMap(dialect -> Stream.of(standard).map(dialect::name))
        .collect(Collectors.toUnmodifiableSet());
  }

  /** Whether an address is "anonymous" or "none", which are never dialled. */
  public static boolean isPlaceholder(String address) {
    return address.equals(Names.NONE)
        || Stream.of(values()).anyMatch(dialect -> dialect.anonymous.equals(address));
  }

  /** This dialect's form of a 2006/06 name. Any other name stays as it is. */
  public QName name(QName standard) {
    return new QName(
        uri(standard.getNamespaceURI()), standard.getLocalPart(), standard.getPrefix());
  }

  /** This dialect's form of a 2006/06 namespace, action or protocol. */
  public String uri(String standard) {
    return this == V2006
        ? standard
        : standard.replace(Names.WSA, wsa).replace(Names.WSCOOR, wscoor).replace(Names.WSAT, wsat);
  }

  public QName wsa(String local) {
    return name(Names.wsa(local));
  }

  public QName wscoor(String local) {
    return name(Names.wscoor(local));
  }

  public String anonymous() {
    return anonymous;
  }

  /** The ReplyTo of a message that wants no reply, in a dialect that can say so. */
  public Optional<String> none() {
    return this == V2006 ? Optional.of(Names.NONE) : Optional.empty();
  }

  /** Whether a notification names its sender in ReplyTo, and not in From. */
  public boolean senderInReplyTo() {
    return this == V2004;
  }

  boolean has(Notice notice) {
    return notice != Notice.REPLAY || this == V2004;
  }

  /** The action of a notification from or to this port. */
  public String action(Notice notice, Port port) {
    boolean completion = this == V2004 && (port == Port.COMPLETION || port == Port.INITIATOR);
    return wsat + (completion ? "/completion/" : "/") + notice.element().getLocalPart();
  }

  /** Kandula gives Completion's messages the actions of two-phase commit; Metro's WSDL does not. */
  boolean isAction(String action, QName element) {
    String plain = this == V2004 ? action.replace(wsat + "/completion/", wsat + "/") : action;
    return plain.equals(Names.action(name(element)));
  }

  /** Refuses a message whose addressing headers are those of the other dialect. */
  void checkAddressing(Envelope envelope) throws SoapFault {
    if (envelope.find(wsa("Action")) == null
        && envelope.headers().stream().anyMatch(h -> isAddressing(h) && of(h) != this)) {
      throw StockXml.invalid("the " + this + " dialect goes with the WS-Addressing of " + wsa);
    }
  }

  /** What an endpoint reference asks to have echoed as headers. */
  List<Element> parameters(Element reference) throws SoapFault {
    List<Element> parameters = new ArrayList<>();
    for (String name :
        this == V2004
            ? List.of("ReferenceProperties", "ReferenceParameters")
            : List.of("ReferenceParameters")) {
      Element holder = Xml.child(reference, wsa(name));
      parameters.addAll(holder == null ? List.of() : Xml.children(holder));
    }
    return parameters;
  }

  /** Marks a header as an echoed reference parameter, in a dialect that does so. */
  void markEchoed(Element header) {
    if (this == V2006) {
      // The peer's XML may have bound the prefix wsa to another namespace.
      String prefix = "wsa";
      while (!wsa.equals(Objects.toString(header.lookupNamespaceURI(prefix), wsa))) {
        prefix += "_";
      }
      Xml.declare(header, new QName(wsa, "", prefix));
      header.setAttributeNS(wsa, prefix + ":IsReferenceParameter", "true");
    }
  }

  /** The same fault, under a code that this dialect has. */
  public SoapFault translate(SoapFault fault) {
    return this == V2006
        ? fault
        : new SoapFault(name(NEWER_CODES.getOrDefault(fault.code(), fault.code())), fault.reason());
  }

  /** The action of a fault that is already in this dialect. */
  public String action(SoapFault fault) {
    String namespace = fault.code().getNamespaceURI();
    if (namespace.equals(wsat) || namespace.equals(wscoor)) {
      return namespace + "/fault";
    }
    return wsa + (this == V2006 ? "/soap/fault" : "/fault");
  }

  /** An envelope with an empty body. */
  Envelope request(Soap version, String action, String to) {
    Envelope envelope = addressed(version, action, to);
    envelope.add(name(Envelope.MESSAGE_ID), "urn:uuid:" + UUID.randomUUID());
    return envelope;
  }

  /** An empty reply, for the HTTP response. */
  public Envelope reply(Envelope request, String action) {
    Envelope reply = addressed(request.version(), action, anonymous);
    request.first(name(Envelope.MESSAGE_ID)).ifPresent(id -> reply.add(wsa("RelatesTo"), id));
    return reply;
  }

  /** A fault for the HTTP response, in the dialect of the request. */
  public static Envelope refusal(Envelope request, SoapFault fault) {
    Dialect dialect = of(request);
    SoapFault translated = dialect.translate(fault);
    Envelope reply = dialect.reply(request, dialect.action(translated));
    translated.writeTo(reply);
    return reply;
  }

  private Envelope addressed(Soap version, String action, String to) {
    Envelope envelope = Envelope.empty(version);
    Xml.declare(envelope.document().getDocumentElement(), wsa("Action"));
    envelope.add(wsa("Action"), action);
    envelope.add(wsa("To"), to);
    return envelope;
  }

  @Override
  public String toString() {
    return label;
  }
}
