package org.bftdc.internal.interop;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;

import com.sun.net.httpserver.HttpExchange;
import java.net.http.HttpResponse;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.stream.Collectors;
import javax.xml.namespace.QName;
import org.bftdc.internal.testkit.OfficialSchemas;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.Soap;
import org.bftdc.internal.wsdl.SoapFault;
import org.bftdc.internal.wsdl.StockXml;
import org.bftdc.internal.wsdl.Xml;
import org.jspecify.annotations.Nullable;
import org.w3c.dom.Element;

/**
 * An endpoint of a {@link StockStack} that speaks the 2004/10 dialect, in any role. It takes none
 * of that dialect's names or rules from the product.
 */
final class OldParty {
  static final String WSA = OfficialSchemas.OLD_WSA;
  static final String WSCOOR = OfficialSchemas.OLD_WSCOOR;
  static final String WSAT = OfficialSchemas.OLD_WSAT;

  private static final String NAMESPACES =
      "xmlns:a='%s' xmlns:c='%s' xmlns:t='%s' xmlns:m='%s'"
          .formatted(WSA, WSCOOR, WSAT, StockStack.NAMESPACE);
  private static final Set<String> ASKING =
      Set.of("Prepare", "Prepared", "Replay", "Commit", "Rollback");

  /** The endpoint reference of the other side. */
  volatile Element other;

  private final StockStack stack;
  private final Soap version;
  private final String product;
  private final String address;
  private final BlockingQueue<Envelope> inbox = new LinkedBlockingQueue<>();
  private final Set<String> expected = new HashSet<>();
  private volatile boolean completion;

  OldParty(StockStack stack, Soap version) {
    this.stack = stack;
    this.version = version;
    this.product = stack.product;
    address = stack.mount("/2004/" + UUID.randomUUID(), this::serve);
  }

  OldParty(StockStack stack) {
    this(stack, Soap.V11);
  }

  /** Kandula correlates by reference properties, and Metro by parameters. */
  String reference(String element) {
    return "<%s><a:Address>%s</a:Address><a:ReferenceProperties><m:Property>p</m:Property></a:ReferenceProperties><a:ReferenceParameters><m:Parameter>q</m:Parameter>%s</a:ReferenceParameters></%s>"
        .formatted(element, address, product, element);
  }

  /** A context that names this endpoint as its coordinator. */
  String context() {
    return "<c:CoordinationContext %s><c:Identifier>urn:uuid:%s</c:Identifier><c:CoordinationType>%s</c:CoordinationType>%s</c:CoordinationContext>"
        .formatted(NAMESPACES, UUID.randomUUID(), WSAT, reference("c:RegistrationService"));
  }

  /** Asks for a context. {@code more} goes before the CoordinationType. */
  String activate(String service, String more) throws Exception {
    String body =
        "<c:CreateCoordinationContext>%s<c:CoordinationType>%s</c:CoordinationType></c:CreateCoordinationContext>"
            .formatted(more, WSAT);
    Envelope response = post(service, WSCOOR + "/CreateCoordinationContext", "", body);
    return StockXml.serialize(child(requireNonNull(response).payload(), "CoordinationContext"));
  }

  OldParty register(String context, String protocol) throws Exception {
    completion = protocol.equals("Completion");
    return registered(requireNonNull(sendRegister(context, WSAT + "/" + protocol, "")));
  }

  OldParty registered(Envelope response) throws SoapFault {
    other = child(response.payload(), "CoordinatorProtocolService");
    return this;
  }

  @Nullable Envelope sendRegister(String context, String protocol, String headers)
      throws Exception {
    Element service =
        child(Xml.parse(context.getBytes(UTF_8), null).getDocumentElement(), "RegistrationService");
    String body =
        "<c:Register><c:ProtocolIdentifier>%s</c:ProtocolIdentifier>%s</c:Register>"
            .formatted(protocol, reference("c:ParticipantProtocolService"));
    return post(addressOf(service), WSCOOR + "/Register", echo(service) + headers, body);
  }

  OldParty send(String name) throws Exception {
    return send(name, action(name));
  }

  OldParty send(String name, String action) throws Exception {
    String replyTo = ASKING.contains(name) ? reference("a:ReplyTo") : "";
    assertThat(post(addressOf(other), action, echo(other) + replyTo, "<t:" + name + "/>")).isNull();
    return this;
  }

  private String action(String name) {
    return WSAT + (completion ? "/completion/" : "/") + name;
  }

  /** Waits for a message. Before it there may only be repeats of those expected earlier. */
  Envelope await(String name) throws Exception {
    return Party.await(name, inbox, expected);
  }

  OldParty expect(String name) throws Exception {
    await(name);
    return this;
  }

  /** Drops what has come so far, as a restart would. */
  OldParty forget() {
    inbox.clear();
    return this;
  }

  String envelope(String headers, String body) {
    return "<e:Envelope xmlns:e='%s' %s><e:Header>%s</e:Header><e:Body>%s</e:Body></e:Envelope>"
        .formatted(version.namespace(), NAMESPACES, headers, body);
  }

  /** Returns the response, or null after a 202. Throws a fault. */
  private @Nullable Envelope post(String to, String action, String headers, String body)
      throws Exception {
    String id = "uuid:" + UUID.randomUUID();
    String addressing =
        "<a:Action e:mustUnderstand='1'>%s</a:Action><a:To e:mustUnderstand='1'>%s</a:To><a:MessageID>%s</a:MessageID>"
            .formatted(action, to, id);
    HttpResponse<String> response = stack.post(to, version, envelope(addressing + headers, body));
    if (response.statusCode() == 202) {
      return null;
    }
    Envelope reply = read(response.body());
    assertThat(reply.required(wsa("RelatesTo"))).isEqualTo(id);
    assertThat(reply.required(wsa("To"))).isEqualTo(WSA + "/role/anonymous");
    SoapFault fault = reply.fault();
    if (fault != null) {
      throw fault;
    }
    return reply;
  }

  private Envelope read(String xml) throws Exception {
    assertThat(xml)
        .doesNotContain(
            "=\"http://docs.oasis-open.org", "www.w3.org/2005/08", "IsReferenceParameter");
    Envelope message = stack.read(xml);
    assertThat(message.version()).isEqualTo(version);
    SoapFault fault = message.fault();
    String name = Party.nameOf(message);
    if (fault != null) {
      assertThat(name)
          .isIn(
              "InvalidState",
              "InvalidProtocol",
              "InvalidParameters",
              "InconsistentInternalState",
              "ActionNotSupported");
    }
    assertThat(message.required(wsa("Action")))
        .isEqualTo(
            fault != null
                ? fault.code().getNamespaceURI() + "/fault"
                : WSAT.equals(message.payload().getNamespaceURI())
                    ? action(name)
                    : WSCOOR + "/" + name);
    return message;
  }

  private void serve(HttpExchange exchange) throws Exception {
    Envelope message = read(new String(exchange.getRequestBody().readAllBytes(), UTF_8));
    String name = Party.nameOf(message);
    assertThat(
            exchange
                .getRequestHeaders()
                .getFirst(version == Soap.V11 ? "SOAPAction" : "Content-Type"))
        .contains('"' + message.required(wsa("Action")) + '"');
    assertThat(message.required(wsa("To"))).isEqualTo(address);
    assertThat(message.required(new QName(StockStack.NAMESPACE, "Property"))).isEqualTo("p");
    assertThat(message.required(new QName(StockStack.NAMESPACE, "Parameter"))).isEqualTo("q");
    assertThat(message.find(wsa("From"))).isNull();
    assertThat(message.find(wsa("ReplyTo")) != null)
        .as("a ReplyTo on " + name)
        .isEqualTo(
            name.equals("Register")
                || (ASKING.contains(name) && !product.equals(StockStack.METRO)));
    if (!name.equals("Register")) {
      inbox.add(message);
      StockStack.respond(exchange, 202, new byte[0]);
      return;
    }
    assertThat(Xml.text(child(message.payload(), "ProtocolIdentifier")))
        .isEqualTo(WSAT + "/Durable2PC");
    assertThat(addressOf(requireNonNull(message.find(wsa("ReplyTo")))))
        .isEqualTo(WSA + "/role/anonymous");
    other = child(message.payload(), "ParticipantProtocolService");
    String response =
        envelope(
            "<a:RelatesTo>" + message.required(wsa("MessageID")) + "</a:RelatesTo>",
            "<c:RegisterResponse>"
                + reference("c:CoordinatorProtocolService")
                + "</c:RegisterResponse>");
    StockStack.respond(
        exchange, 200, response.getBytes(UTF_8), "Content-Type", version.contentType());
  }

  static QName wsa(String local) {
    return new QName(WSA, local);
  }

  private static Element child(Element parent, String local) throws SoapFault {
    return Xml.required(parent, new QName(WSCOOR, local));
  }

  private static String addressOf(Element reference) throws SoapFault {
    return Xml.text(Xml.required(reference, wsa("Address")));
  }

  private static String echo(Element reference) {
    return Xml.children(reference).stream()
        .filter(part -> part.getLocalName().startsWith("Reference"))
        .map(Xml::children)
        .flatMap(List::stream)
        .map(StockXml::serialize)
        .collect(Collectors.joining());
  }
}
