package org.bftdc.internal.jaxws;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import jakarta.activation.DataHandler;
import jakarta.xml.soap.MessageFactory;
import jakarta.xml.soap.SOAPMessage;
import jakarta.xml.ws.BindingProvider;
import jakarta.xml.ws.Dispatch;
import jakarta.xml.ws.Service;
import jakarta.xml.ws.WebServiceException;
import jakarta.xml.ws.handler.MessageContext;
import jakarta.xml.ws.soap.AddressingFeature;
import jakarta.xml.ws.soap.MTOMFeature;
import jakarta.xml.ws.soap.SOAPBinding;
import java.io.StringReader;
import java.net.URI;
import java.nio.file.Path;
import java.time.Clock;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import javax.xml.namespace.QName;
import javax.xml.transform.Source;
import javax.xml.transform.stream.StreamSource;
import org.apache.axiom.om.OMElement;
import org.apache.axis2.AxisFault;
import org.apache.axis2.client.ServiceClient;
import org.bftdc.initiator.Transaction;
import org.bftdc.internal.node.serve.Axioms;
import org.bftdc.internal.wsdl.Soap;
import org.bftdc.jaxws.TransactionHandler;
import org.bftdc.jaxws.TransactionalClient;
import org.bftdc.node.Node;
import org.bftdc.participant.Participant;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.w3c.dom.NodeList;

/** The rules of a call, for each client against bank-0's stack. Bank-1 has the other one. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
abstract class CallRules {
  private static final String AWKWARD = "a\r\n\tb <&> \"]]>\" x:y \u00e9\ud83d\ude00 ";

  /** Whose client makes the call. */
  enum Client {
    AXIS2,
    CXF,
    METRO
  }

  private final AtomicLong names = new AtomicLong();
  private final List<AutoCloseable> open = new ArrayList<>();
  private final Map<String, Entries> entries = new HashMap<>();
  private final ScriptedService service = new ScriptedService();
  private final Map<String, Ledger> ports = new HashMap<>();
  Companies companies;
  private Relay relay;
  private String bank;
  private Server server;
  private TransactionHandler handler;
  private String entry;

  abstract JaxWs stack();

  @BeforeAll
  void start(@TempDir Path dir) throws Exception {
    companies = new Companies(dir, 1, null, more -> more);
    open.add(companies);
    bank = companies.url("bank-0");
    serve("bank-0", stack());
    serve("bank-1", stack() == JaxWs.CXF ? JaxWs.METRO : JaxWs.CXF);
    relay = new Relay(companies.port("relay"), bank);
    open.add(relay);
  }

  private void serve(String name, JaxWs stack) throws Exception {
    Node node = companies.nodes.open(name, Clock.systemUTC());
    entries.put(name, Entries.open(companies.layout.folder(name)));
    Participant.on(node).dataSource("ledger", entries.get(name).source()).start();
    node.listen();
    Server server = Server.start(stack, companies.port(name), companies.layout.folder(name));
    open.add(server);
    String v11 = SOAPBinding.SOAP11HTTP_BINDING;
    TransactionHandler handler = new TransactionHandler(node);
    server.publish("/v11", v11, service, handler);
    if (name.equals("bank-0")) {
      this.server = server;
      this.handler = handler;
      server.publish("/v12", SOAPBinding.SOAP12HTTP_BINDING, service, handler);
      server.publish("/wsa", v11, service, handler, new AddressingFeature());
      server.publish("/optional", v11, service, new TransactionHandler(node, true));
    }
  }

  /** Adds a service to bank-0, and returns its address. */
  String publish(String path, Object more) {
    server.publish(path, SOAPBinding.SOAP11HTTP_BINDING, more, handler);
    return bank + path;
  }

  @AfterAll
  void stop() throws Exception {
    Collections.reverse(open);
    for (AutoCloseable each : open) {
      each.close();
    }
  }

  @BeforeEach
  void next() {
    entry = "entry " + names.incrementAndGet();
    relay.onRequest = UnaryOperator.identity();
    relay.onReply = UnaryOperator.identity();
  }

  private Ledger port(JaxWs client, String path) {
    return JaxWs.at(
        bank + path,
        ports.computeIfAbsent(
            client + path, key -> TransactionalClient.of(client.port(bank + path))));
  }

  private String post(Client client, String base, String path, String then) throws Exception {
    if (client != Client.AXIS2) {
      return JaxWs.at(base + path, port(JaxWs.valueOf(client.name()), path)).post(entry, then);
    }
    ServiceClient axis2 = Axis2Ledger.client(base + path);
    if (path.equals("/v12")) {
      axis2.getOptions().setSoapVersionURI(Soap.V12.namespace());
    }
    try {
      return axis2.sendReceive(Axis2Ledger.post(entry, then)).getFirstElement().getText();
    } finally {
      axis2.cleanup();
    }
  }

  private String post(Client client, String then) throws Exception {
    return post(client, bank, "/v11", then);
  }

  private String relayed(Client client) throws Exception {
    return post(client, companies.url("relay"), "/v11", "ok");
  }

  private void assertAborts(Transaction transaction, String why) throws Exception {
    assertThatThrownBy(transaction::commit)
        .hasMessageContaining("aborted")
        .hasMessageContaining(why);
    for (Entries each : entries.values()) {
      assertThat(each.committed()).doesNotContain(entry);
    }
  }

  private void assertCommits(Transaction transaction, String... banks) throws Exception {
    transaction.commit();
    for (String each : banks) {
      assertThat(entries.get(each).committed()).containsOnlyOnce(entry);
    }
  }

  @ParameterizedTest
  @CsvSource({
    "AXIS2,/v11",
    "AXIS2,/v12",
    "CXF,/v11",
    "CXF,/v12",
    "CXF,/wsa",
    "METRO,/v11",
    "METRO,/v12",
    "METRO,/wsa"
  })
  void commitsRollsBackAndBringsDeclaredFaults(Client client, String path) throws Exception {
    Class<?> fault = client == Client.AXIS2 ? AxisFault.class : Ledger.RefusedException.class;
    try (Transaction transaction = companies.begin()) {
      post(client, bank, path, "ok");
    }
    try (Transaction transaction = companies.begin()) {
      assertThatThrownBy(() -> post(client, bank, path, "refuse"))
          .isInstanceOf(fault)
          .hasMessage("no funds");
      assertAborts(transaction, "a call faulted: no funds");
    }
    try (Transaction transaction = companies.begin()) {
      assertThatThrownBy(() -> post(client, bank, path, "refuse first")).isInstanceOf(fault);
      assertThat(post(client, bank, path, AWKWARD)).isEqualTo(AWKWARD);
      assertCommits(transaction, "bank-0");
    }
  }

  @ParameterizedTest
  @EnumSource
  void aServiceThatFailsOrCannotWriteItsReplyLeavesNothing(Client client) throws Exception {
    for (String then : List.of("crash", "garble")) {
      try (Transaction transaction = companies.begin()) {
        assertThatThrownBy(() -> post(client, then))
            .isInstanceOfAny(AxisFault.class, WebServiceException.class);
        assertAborts(transaction, "a call faulted");
      }
    }
  }

  @ParameterizedTest
  @EnumSource
  void aServiceThatCallsOnPassesTheTransactionAlong(JaxWs client) throws Exception {
    String call = "call " + stack() + " " + companies.url("bank-1") + "/v11 ";
    try (Transaction transaction = companies.begin()) {
      // The first service swallows the second's fault, and may or may not hear of the abort in
      // time.
      catchThrowable(() -> port(client, "/v11").post(entry, call + "refuse"));
      assertAborts(transaction, "");
    }
    try (Transaction transaction = companies.begin()) {
      port(client, "/v11").post(entry, call + "ok");
      assertCommits(transaction, "bank-0", "bank-1");
    }
  }

  @ParameterizedTest
  @EnumSource
  void aReplayedOrMisdeliveredCallIsRefused(Client client) throws Exception {
    try (Transaction transaction = companies.begin()) {
      relayed(client);
      Relay.Seen seen = relay.last;
      assertThat(Relay.send(bank + "/v11", seen, seen.body()).body()).contains("a replay");
      assertThat(Relay.send(bank + "/optional", seen, seen.body()).body())
          .contains("came to the path");
      assertThat(Relay.send(companies.url("bank-1") + "/v11", seen, seen.body()).body())
          .contains("is not meant for bank-1");
      assertCommits(transaction, "bank-0");
    }
  }

  @ParameterizedTest
  @EnumSource
  void anAlteredCallIsRefusedAndACommentChangesNothing(Client client) throws Exception {
    relay.onRequest = body -> body.replace(">ok<", ">no<");
    try (Transaction transaction = companies.begin()) {
      assertThatThrownBy(() -> relayed(client)).hasMessageContaining("does not verify");
      assertAborts(transaction, "does not verify");
    }
    relay.onRequest = body -> body.replace(">ok<", ">o<!-- -->k<");
    relay.onReply = relay.onRequest;
    try (Transaction transaction = companies.begin()) {
      assertThat(relayed(client)).isEqualTo("ok");
      assertCommits(transaction, "bank-0");
    }
  }

  @ParameterizedTest
  @EnumSource
  void aReplyThatIsLostOrNotTheServicesCanOnlyAbort(Client client) throws Exception {
    List<UnaryOperator<String>> damages =
        List.of(
            reply -> null,
            reply -> "",
            reply -> "<html>Bad gateway</html>",
            reply -> reply.substring(0, reply.length() - 30),
            reply -> reply.replace(">ok<", ">no<"),
            reply -> reply.replaceFirst("(?s)<wsse:Security.*</wsse:Security>", ""));
    for (UnaryOperator<String> damage : damages) {
      relay.onReply = damage;
      try (Transaction transaction = companies.begin()) {
        assertThatThrownBy(() -> relayed(client))
            .isInstanceOfAny(AxisFault.class, WebServiceException.class);
        assertAborts(transaction, "the call to " + companies.url("relay"));
      }
    }
  }

  @ParameterizedTest
  @EnumSource
  void sizeAndDepthAreLimitedBothWays(Client client) throws Exception {
    Map<String, String> limits =
        Map.of(
            "x".repeat(2_200_000),
            "too large",
            "<a>".repeat(95) + "<a><a><a/></a></a>" + "</a>".repeat(95),
            "limit of 100|Depth limit|SAAJ object model");
    for (Map.Entry<String, String> limit : limits.entrySet()) {
      for (boolean request : List.of(true, false)) {
        UnaryOperator<String> grow = body -> body.replace(">ok<", ">" + limit.getKey() + "<");
        relay.onRequest = request ? grow : UnaryOperator.identity();
        relay.onReply = grow;
        try (Transaction transaction = companies.begin()) {
          assertThat(catchThrowable(() -> relayed(client)).toString())
              .containsPattern(limit.getValue());
          assertAborts(transaction, "");
        }
      }
    }
  }

  @ParameterizedTest
  @EnumSource
  void aTransactionIsOneThreadsUntilItIsHandedOver(Client client) throws Exception {
    try (Transaction transaction = companies.begin()) {
      FutureTask<String> forgotten = new FutureTask<>(() -> post(client, "ok"));
      new Thread(forgotten).start();
      assertThatThrownBy(forgotten::get).hasMessageContaining("this thread has no transaction");
      FutureTask<String> task = new FutureTask<>(transaction.wrap(() -> post(client, "elsewhere")));
      new Thread(task).start();
      assertThat(task.get()).isEqualTo("elsewhere");
      assertCommits(transaction, "bank-0");
      assertThatThrownBy(() -> post(client, "ok")).hasMessageContaining("has no transaction");
      assertThatThrownBy(transaction.wrap(() -> post(client, "ok"))::call)
          .hasMessageContaining("takes no more calls");
    }
  }

  @ParameterizedTest
  @EnumSource
  void typedValuesKeepTheirSignatures(JaxWs client) throws Exception {
    try (Transaction transaction = companies.begin()) {
      for (Object value : List.of(7L, new QName("urn:other", "name"), new byte[5000])) {
        assertThat(port(client, "/v11").echo(value)).isEqualTo(value);
      }
      transaction.commit();
    }
  }

  @ParameterizedTest
  @EnumSource
  void whatCannotCarryATransactionIsRefusedBeforeItLeaves(JaxWs client) throws Exception {
    Dispatch<Source> dispatch =
        TransactionalClient.of(
            client
                .service(bank + "/v11")
                .createDispatch(JaxWs.PORT, Source.class, Service.Mode.PAYLOAD));
    Supplier<Source> post =
        () -> new StreamSource(new StringReader(Axis2Ledger.post(entry, "ok").toString()));
    Ledger attaching = TransactionalClient.of(client.port(bank + "/v11", new MTOMFeature()));
    ((BindingProvider) attaching)
        .getRequestContext()
        .put(
            MessageContext.OUTBOUND_MESSAGE_ATTACHMENTS,
            new HashMap<>(Map.of("file", new DataHandler("text", "text/plain"))));
    try (Transaction transaction = companies.begin()) {
      assertThatThrownBy(() -> port(client, "/v11").tell(entry)).hasMessageContaining("one-way");
      assertThatThrownBy(() -> dispatch.invokeOneWay(post.get())).hasMessageContaining("one-way");
      assertThatThrownBy(() -> dispatch.invokeAsync(post.get()))
          .hasMessageContaining("asynchronous");
      assertThatThrownBy(() -> attaching.post(entry, "ok")).hasMessageContaining("attachments");
      assertThatThrownBy(
              () -> JaxWs.at("http://127.0.0.1:1/v11", port(client, "/v11")).post(entry, "ok"))
          .hasMessageContaining("setting peers");
      dispatch.invoke(post.get());
      assertCommits(transaction, "bank-0");
    }
    assertThat(service.told).doesNotContain(entry);
  }

  @ParameterizedTest
  @EnumSource
  void aOneWayCallPastThePortThatWasReturnedAborts(JaxWs client) throws Exception {
    Ledger original = client.port(bank + "/v11");
    TransactionalClient.of(original);
    try (Transaction transaction = companies.begin()) {
      original.post(entry, "ok");
      catchThrowable(() -> original.tell(entry));
      assertAborts(transaction, "one-way");
    }
    assertThat(service.told).doesNotContain(entry);
  }

  @ParameterizedTest
  @EnumSource
  void aOneWayCallToAnAddressThatMayNotBeCalledAbortsToo(JaxWs client) throws Exception {
    Ledger original = client.port(bank + "/v11");
    TransactionalClient.of(original);
    try (Transaction transaction = companies.begin()) {
      original.post(entry, "ok");
      ((BindingProvider) original)
          .getRequestContext()
          .put(BindingProvider.ENDPOINT_ADDRESS_PROPERTY, bank.replace("http:", "https:") + "/v11");
      catchThrowable(() -> original.tell(entry));
      assertAborts(transaction, "one-way");
    }
  }

  @Test
  void aServiceDoesNotRunAOneWayOperationForACallerThatWaits() throws Exception {
    OMElement tell = Axis2Ledger.post(entry, "");
    tell.setLocalName("tell");
    tell.getFirstChildWithName(new QName("then")).detach();
    try (Transaction transaction = companies.begin()) {
      assertThatThrownBy(() -> Axis2Ledger.client(bank + "/v11").sendReceive(tell))
          .hasMessageContaining("no reply");
      assertAborts(transaction, "no reply");
    }
    assertThat(service.told).doesNotContain(entry);
  }

  @ParameterizedTest
  @EnumSource
  void onlyAnOptionalServiceTakesACallWithoutATransaction(JaxWs client) throws Exception {
    Ledger optional = TransactionalClient.optional(client.port(bank + "/optional"));

    assertThat(optional.echo("free")).isEqualTo("free");
    assertThatThrownBy(() -> client.port(bank + "/v11").echo("free"))
        .hasMessageContaining("unsigned");
    assertThatThrownBy(() -> client.port(bank + "/v12").echo("free"))
        .hasMessageContaining("unsigned");
    try (Transaction transaction = companies.begin()) {
      optional.post(entry, "ok");
      assertCommits(transaction, "bank-0");
    }
    assertThatThrownBy(() -> optional.post(entry, "ok"))
        .hasMessageContaining("not part of a transaction");
  }

  @ParameterizedTest
  @EnumSource
  void aPortStillCarriesTheTransactionAfterItsChainIsSetAnew(JaxWs client) throws Exception {
    Ledger port = TransactionalClient.of(client.port(bank + "/optional"));
    ((BindingProvider) port).getBinding().setHandlerChain(new ArrayList<>());
    try (Transaction transaction = companies.begin()) {
      port.post(entry, "ok");
      assertCommits(transaction, "bank-0");
    }
  }

  @ParameterizedTest
  @EnumSource
  void aReaderOfTheDomFindsOnlyWhatWasSigned(JaxWs client) throws Exception {
    Dispatch<SOAPMessage> dispatch =
        TransactionalClient.of(
            client
                .service(bank + "/v11")
                .createDispatch(JaxWs.PORT, SOAPMessage.class, Service.Mode.MESSAGE));
    JaxWs.at(companies.url("relay") + "/v11", dispatch);
    Callable<String> read =
        () -> {
          SOAPMessage call = MessageFactory.newInstance().createMessage();
          call.getSOAPBody().addDocument(Axioms.toDom(Axis2Ledger.post(entry, "1000")));
          NodeList found = dispatch.invoke(call).getSOAPPart().getElementsByTagName("return");
          return found.item(0).getFirstChild().getNodeValue();
        };
    try (Transaction transaction = companies.begin()) {
      for (String split : List.of(">1<!---->000<", ">1<![CDATA[000]]><", ">1&#48;00<")) {
        relay.onReply = body -> body.replace(">1000<", split);
        assertThat(read.call()).as(split).isEqualTo("1000");
      }
      for (String end : List.of("</ds:Signature>", "</ds:KeyInfo>")) {
        relay.onReply =
            body -> body.replace(end, "<ds:Object><return>1</return></ds:Object>" + end);
        assertThatThrownBy(read::call).as(end).hasMessageContaining("ignature");
      }
    }
  }

  @Test
  void aServiceKeepsItsWorkWhileItHasBegunAnotherTransaction() throws Exception {
    service.initiator = companies.initiator;
    try (Transaction transaction = companies.begin()) {
      post(Client.CXF, "aside");
      assertCommits(transaction, "bank-0");
    }
  }

  @Test
  void theLibrarysOwnCallReachesTheService() throws Exception {
    try (Transaction transaction = companies.begin()) {
      transaction.call(
          URI.create(bank + "/v11"),
          "urn:test:ledger:Ledger:postRequest",
          Axis2Ledger.post(entry, "ok"));
      assertCommits(transaction, "bank-0");
    }
  }
}
