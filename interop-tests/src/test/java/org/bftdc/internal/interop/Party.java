package org.bftdc.internal.interop;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import javax.xml.namespace.QName;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.Names;
import org.bftdc.internal.wsdl.Soap;
import org.bftdc.internal.wsdl.SoapFault;
import org.bftdc.internal.wsdl.StockXml;
import org.bftdc.internal.wsdl.Xml;
import org.jspecify.annotations.Nullable;
import org.w3c.dom.Element;

/** One endpoint of a {@link StockStack}: a participant, an initiator, or a coordinator's end. */
final class Party {
  private static final Set<String> TERMINAL = Set.of("Committed", "Aborted", "ReadOnly");

  final String id = UUID.randomUUID().toString();
  final Soap version;
  volatile String protocol = "";

  /** The base URL that it gives for its own endpoint. */
  volatile String base;

  /** The endpoint reference of the other side. */
  volatile Element other;

  /** While set, messages are turned away with an HTTP error. */
  volatile boolean down;

  /** While set, messages are taken and their connections are then dropped with no response. */
  volatile boolean losesResponses;

  final AtomicInteger turnedAway = new AtomicInteger();

  private final StockStack stack;
  private final String product;
  private final BlockingQueue<Envelope> inbox = new LinkedBlockingQueue<>();
  private final Set<String> expected = new HashSet<>();
  private final List<String> heard = new CopyOnWriteArrayList<>();

  Party(StockStack stack, Soap version) {
    this.stack = stack;
    this.version = version;
    this.base = stack.url;
    this.product = stack.product;
  }

  /** The second parameter holds a QName whose prefix is declared further up, as in real ones. */
  String reference(String element) {
    return "<%s xmlns:far='urn:example:far'><a:Address>%s/wstx/party</a:Address><a:ReferenceParameters><m:Id>%s</m:Id><m:Kind xmlns:wsa='urn:example:clash' wsa:x='1'><m:Name>far:value</m:Name></m:Kind>%s</a:ReferenceParameters></%s>"
        .formatted(element, base, id, product, element);
  }

  static String address(Element reference) throws SoapFault {
    return Xml.text(Xml.required(reference, Names.wsa("Address")));
  }

  static String echo(Element reference) throws SoapFault {
    return Xml.children(Xml.required(reference, Names.wsa("ReferenceParameters"))).stream()
        .map(StockXml::serialize)
        .collect(Collectors.joining());
  }

  /** Registers for Completion, Volatile2PC or Durable2PC. */
  Party register(String context, String name) throws Exception {
    other =
        Xml.required(
            requireNonNull(sendRegister(context, name, "")).payload(),
            Names.wscoor("CoordinatorProtocolService"));
    return this;
  }

  @Nullable Envelope sendRegister(String context, String name, String headers) throws Exception {
    Element service =
        Xml.required(
            Xml.parse(context.getBytes(UTF_8), null).getDocumentElement(),
            Names.wscoor("RegistrationService"));
    return stack.send(
        address(service),
        version,
        Names.WSCOOR + "/Register",
        echo(service) + headers,
        "<c:Register><c:ProtocolIdentifier>"
            + Names.WSAT
            + "/"
            + name
            + "</c:ProtocolIdentifier>"
            + reference("c:ParticipantProtocolService")
            + "</c:Register>");
  }

  /** Sends a notification, addressed as the standard says. */
  Party send(String name) throws Exception {
    return send(name, StockStack.NONE + (TERMINAL.contains(name) ? "" : reference("a:From")));
  }

  Party send(String name, String headers) throws Exception {
    assertThat(
            stack.send(
                address(other),
                version,
                Names.WSAT + "/" + name,
                echo(other) + headers,
                "<t:" + name + "/>"))
        .isNull();
    return this;
  }

  void sendFault(String code) throws Exception {
    String fault =
        "<e:Fault><faultcode>" + code + "</faultcode><faultstring>a\nb</faultstring></e:Fault>";
    assertThat(
            stack.send(
                address(other),
                version,
                Names.WSAT + "/fault",
                echo(other) + StockStack.NONE,
                fault))
        .isNull();
  }

  boolean deliver(Envelope message) throws SoapFault {
    if (down) {
      turnedAway.incrementAndGet();
      return false;
    }
    String name = nameOf(message);
    assertThat(message.version()).isEqualTo(version);
    Element kind = requireNonNull(message.find(new QName(StockStack.NAMESPACE, "Kind")));
    assertThat(kind.getAttributeNS(Names.WSA, "IsReferenceParameter")).isEqualTo("true");
    assertThat(kind.getAttributeNS("urn:example:clash", "x")).isEqualTo("1");
    assertThat(kind.lookupNamespaceURI("far")).isEqualTo("urn:example:far");
    if (message.fault() == null) {
      assertThat(message.required(Envelope.ACTION))
          .isEqualTo(Names.action(Xml.name(message.payload())));
      assertThat(message.find(Names.wsa("From")) == null)
          .as("From is left out of terminal messages alone")
          .isEqualTo(TERMINAL.contains(name) || name.endsWith("Response"));
    }
    heard.add(name);
    inbox.add(message);
    return true;
  }

  /** A message's element, or a fault's code. */
  static String nameOf(Envelope message) throws SoapFault {
    SoapFault fault = message.fault();
    return fault == null ? message.payload().getLocalName() : fault.code().getLocalPart();
  }

  /**
   * Waits for a message. Before it there may only be repeats of those that were expected earlier.
   */
  Envelope await(String name) throws Exception {
    return await(name, inbox, expected);
  }

  static Envelope await(String name, BlockingQueue<Envelope> inbox, Set<String> expected)
      throws Exception {
    expected.add(name);
    long deadline = System.nanoTime() + TimeUnit.SECONDS.toNanos(60);
    while (true) {
      Envelope message = take(inbox);
      assertThat(nameOf(message)).as("waiting for " + name).isIn(expected);
      if (nameOf(message).equals(name)) {
        return message;
      }
      assertThat(deadline - System.nanoTime()).as("only repeats came, and no " + name).isPositive();
    }
  }

  Party expect(String name) throws Exception {
    await(name);
    return this;
  }

  /** Drops what has come so far, as a restart would. */
  Party forget() {
    inbox.clear();
    return this;
  }

  /** The kinds of message that have come, in the order of their first arrival. */
  List<String> heard() {
    return heard.stream().distinct().toList();
  }

  int timesHeard(String name) {
    return Collections.frequency(heard, name);
  }

  static <T> T take(BlockingQueue<T> queue) throws InterruptedException {
    T item = queue.poll(60, TimeUnit.SECONDS);
    assertThat(item).as("the awaited message").isNotNull();
    return item;
  }
}
