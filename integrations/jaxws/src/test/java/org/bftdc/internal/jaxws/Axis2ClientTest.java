package org.bftdc.internal.jaxws;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import jakarta.xml.ws.soap.SOAPBinding;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Clock;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import javax.xml.namespace.QName;
import org.apache.axiom.om.OMElement;
import org.apache.axis2.AxisFault;
import org.apache.axis2.client.ServiceClient;
import org.apache.axis2.client.async.AxisCallback;
import org.apache.axis2.context.MessageContext;
import org.apache.axis2.description.AxisOperation;
import org.apache.axis2.description.AxisService;
import org.apache.axis2.description.InOutAxisOperation;
import org.apache.axis2.description.TransportOutDescription;
import org.apache.axis2.engine.Phase;
import org.apache.axis2.handlers.AbstractHandler;
import org.apache.axis2.receivers.RawXMLINOutMessageReceiver;
import org.apache.axis2.transport.http.impl.httpclient5.HTTPClient5TransportSender;
import org.bftdc.initiator.Initiator;
import org.bftdc.initiator.Transaction;
import org.bftdc.internal.node.serve.WebServer;
import org.bftdc.internal.testkit.Manual;
import org.bftdc.internal.wsdl.Soap;
import org.bftdc.jaxws.TransactionHandler;
import org.bftdc.jaxws.TransactionalClient;
import org.bftdc.node.Node;
import org.bftdc.participant.Participant;
import org.bftdc.participant.VolatileResource;
import org.bftdc.participant.Vote;
import org.bftdc.participant.Work;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Ordinary clients of services in a node's own Axis2, and whose transaction they carry. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class Axis2ClientTest {
  private final Map<String, Entries> entries = new HashMap<>();
  private final Map<String, Node> nodes = new HashMap<>();
  private Companies companies;

  private final class Cache implements VolatileResource {
    @Override
    public Vote prepare(String branch, Work work) throws AxisFault {
      post("flushed");
      return Vote.READ_ONLY;
    }

    @Override
    public void commit(String branch) {}

    @Override
    public void rollback(String branch) {}
  }

  @BeforeAll
  void start(@TempDir Path dir) throws Exception {
    companies = new Companies(dir, 1, null, more -> more.volatileResource("cache", new Cache()));
    for (String bank : Atomicity.BANKS) {
      Node node = companies.nodes.open(bank, Clock.systemUTC());
      nodes.put(bank, node);
      entries.put(bank, Entries.open(companies.layout.folder(bank)));
      AxisService service = new AxisService("Ledger");
      service.addParameter("ServiceClass", Axis2Service.class.getName());
      service.setClassLoader(getClass().getClassLoader());
      AxisOperation post = new InOutAxisOperation(new QName("post"));
      post.setMessageReceiver(new RawXMLINOutMessageReceiver());
      service.addOperation(post);
      Participant.on(node).dataSource("ledger", entries.get(bank).source()).start().deploy(service);
      node.listen();
    }
  }

  @AfterAll
  void stop() {
    companies.close();
  }

  private String address(String bank) {
    return companies.shopNode.address(bank, "Ledger").toString();
  }

  private void post(String entry) throws AxisFault {
    Axis2Ledger.client(address("bank-0")).sendReceive(Axis2Ledger.post(entry, "ok"));
  }

  @Test
  void aServiceCallsOnWithAClientOfItsOwn() throws Exception {
    ServiceClient client = Axis2Ledger.client(address("bank-0"));
    client.getOptions().setProperty("enableMTOM", "true");
    for (String entry : List.of("once", "again")) {
      try (Transaction transaction = companies.begin()) {
        client.sendReceive(Axis2Ledger.post(entry, address("bank-1")));
        transaction.commit();
      }
    }
    for (Entries each : entries.values()) {
      assertThat(each.committed()).contains("once", "again");
    }
  }

  @ParameterizedTest
  @EnumSource
  void aTypedProxyCallsIt(JaxWs stack) throws Exception {
    Ledger port;
    try (Server contract = Server.start(JaxWs.METRO, companies.port("bank-0"), null)) {
      contract.publish("/wsdl", SOAPBinding.SOAP11HTTP_BINDING, new LedgerService(), null);
      port = JaxWs.at(address("bank-0"), stack.port(companies.url("bank-0") + "/wsdl"));
    }
    Initiator initiator = companies.initiator;
    String entry = stack.name();

    Ledger ledger = TransactionalClient.of(port);
    try (Transaction transaction = initiator.begin()) {
      ledger.post(entry, "ok");
      transaction.commit();
    }

    assertThat(entries.get("bank-0").committed()).contains(entry);
  }

  @Test
  void callsThatCannotBringRegistrationsBackAreRefused() throws Exception {
    ServiceClient client = Axis2Ledger.client(address("bank-0"));
    CompletableFuture<Exception> refusal = new CompletableFuture<>();
    try (Transaction transaction = companies.begin()) {
      assertThatThrownBy(() -> client.fireAndForget(Axis2Ledger.post("unheard", "")))
          .hasMessageContaining("one-way");
      assertThatThrownBy(() -> client.sendRobust(Axis2Ledger.post("unheard", "")))
          .hasMessageContaining("one-way");
      client.sendReceiveNonBlocking(
          Axis2Ledger.post("unheard", ""),
          new AxisCallback() {
            @Override
            public void onMessage(MessageContext reply) {}

            @Override
            public void onFault(MessageContext reply) {}

            @Override
            public void onError(Exception e) {
              refusal.complete(e);
            }

            @Override
            public void onComplete() {
              refusal.complete(null);
            }
          });
      assertThat(refusal.get()).hasMessageContaining("no transaction");
      transaction.commit();
    }
    assertThat(entries.get("bank-0").committed()).doesNotContain("unheard");
  }

  @ParameterizedTest
  @EnumSource
  void aCallThatTheNetworkDeliversTwiceCannotCommitAfterItsFault(Soap version) throws Exception {
    String entry = "twice in " + version;
    ServiceClient client = Axis2Ledger.client(address("bank-0"));
    client.getOptions().setSoapVersionURI(version.namespace());
    TransportOutDescription doubling = new TransportOutDescription("http");
    doubling.setSender(
        new HTTPClient5TransportSender() {
          @Override
          public InvocationResponse invoke(MessageContext call) throws AxisFault {
            try {
              Relay.Seen like = new Relay.Seen("", version.contentType(), null, "");
              String first =
                  Relay.send(address("bank-0"), like, call.getEnvelope().toString()).body();
              assertThat(first).contains("postResponse");
            } catch (IOException e) {
              throw new UncheckedIOException(e);
            }
            return super.invoke(call);
          }
        });
    doubling.getSender().init(client.getServiceContext().getConfigurationContext(), doubling);
    client.getOptions().setTransportOut(doubling);
    try (Transaction transaction = companies.begin()) {
      assertThatThrownBy(() -> client.sendReceive(Axis2Ledger.post(entry, "ok")))
          .hasMessageContaining("a replay");
      assertThatThrownBy(transaction::commit).hasMessageContaining("aborted");
    }
    assertThat(entries.get("bank-0").committed()).doesNotContain(entry);
  }

  @Test
  void aReplyThatAnotherHandlerRefusesCannotCommit() throws Exception {
    ServiceClient client = Axis2Ledger.client(address("bank-0"));
    Phase checks = new Phase("checks");
    checks.addHandler(
        new AbstractHandler() {
          @Override
          public InvocationResponse invoke(MessageContext reply) throws AxisFault {
            throw new AxisFault("not to my liking");
          }
        });
    client.getAxisConfiguration().getInFlowPhases().add(0, checks);
    try (Transaction transaction = companies.begin()) {
      assertThatThrownBy(() -> client.sendReceive(Axis2Ledger.post("disliked", "ok")))
          .hasMessageContaining("not to my liking");
      assertThatThrownBy(transaction::commit).hasMessageContaining("not to my liking");
    }
    assertThat(entries.get("bank-0").committed()).doesNotContain("disliked");
  }

  @Test
  @Timeout(120)
  void aClientKeepsItsOwnTimeout() throws Exception {
    ServiceClient client = Axis2Ledger.client(companies.url("relay"));
    client.getOptions().setTimeOutInMilliSeconds(50);
    try (ServerSocket silent =
            new ServerSocket(companies.port("relay"), 1, InetAddress.getLoopbackAddress());
        Transaction transaction = companies.begin()) {
      assertThatThrownBy(() -> client.sendReceive(Axis2Ledger.post("slow", "ok")))
          .hasMessageContaining("timed out");
      assertThatThrownBy(transaction::commit).hasMessageContaining("timed out");
    }
  }

  @Test
  void aTransactionThatIsOverIsStillThereAfterALaterOne() throws Exception {
    try (Transaction outer = companies.begin()) {
      CompletableFuture.runAsync(outer::rollback, task -> new Thread(task).start()).get();
      companies.begin().close();
      assertThatThrownBy(() -> post("late")).hasMessageContaining("takes no more calls");
    }
    assertThatThrownBy(() -> post("late")).hasMessageContaining("no transaction");
  }

  @Test
  void metroGivesNoThreadBackWithATransactionOnIt(@TempDir Path dir) throws Exception {
    SuspendingMetro metro = new SuspendingMetro(new TransactionHandler(nodes.get("bank-1")));
    InetSocketAddress address =
        new InetSocketAddress(InetAddress.getLoopbackAddress(), companies.port("bank-1"));
    ServiceClient client = Axis2Ledger.client(companies.url("bank-1") + "/later");
    try (WebServer tomcat = WebServer.start(address, "test", dir, Map.of("", metro));
        Transaction transaction = companies.begin()) {
      Throwable refusal = catchThrowable(() -> client.sendReceive(Axis2Ledger.post("later", "")));
      assertThat(metro.leftWork.get(60, TimeUnit.SECONDS)).isFalse();
      assertThat(refusal).hasMessageContaining("no reply");
    }
  }

  @Test
  void aFlushPassesItsTransactionOnWithAnOrdinaryClient() throws Exception {
    try (Transaction transaction = companies.begin()) {
      companies.shop.join().enlist("cache");
      transaction.commit();
    }
    assertThat(entries.get("bank-0").committed()).contains("flushed");
  }

  @Test
  void aWrongPathIsToldByItsStatus() throws Exception {
    try (Transaction transaction = companies.begin()) {
      assertThatThrownBy(
              () ->
                  Axis2Ledger.client(address("bank-0") + "x")
                      .sendReceive(Axis2Ledger.post("lost", "ok")))
          .hasMessageContaining("HTTP status 404");
    }
  }

  @Test
  void aLaterTransactionHidesAnEarlierOneUntilItEnds() throws Exception {
    try (Transaction outer = companies.begin()) {
      try (Transaction inner = companies.begin()) {
        post("inner");
      }
      Transaction middle = companies.begin();
      Transaction last = companies.begin();
      middle.close();
      last.close();
      post("outer");
      outer.commit();
    }
    assertThat(entries.get("bank-0").committed()).contains("outer").doesNotContain("inner");
  }

  @Test
  void aTransactionThatAnotherThreadEndsIsNotLeftSilently() throws Exception {
    ExecutorService executor = Executors.newSingleThreadExecutor();
    try (Transaction transaction = companies.begin()) {
      ServiceClient client = Axis2Ledger.client(address("bank-0"));
      OMElement request = Axis2Ledger.post("handed", "ok");
      Future<OMElement> reply =
          executor.submit(transaction.wrap(() -> client.sendReceive(request)));
      reply.get();
      executor
          .submit(
              () -> {
                transaction.commit();
                return null;
              })
          .get();

      assertThatThrownBy(() -> post("late")).hasMessageContaining("takes no more calls");
      assertThatThrownBy(companies.shop::join).hasMessageContaining("takes no more work");
      transaction.detach();
      assertThatThrownBy(() -> post("late")).hasMessageContaining("no transaction");
    } finally {
      executor.shutdown();
    }
    assertThat(entries.get("bank-0").committed()).contains("handed").doesNotContain("late");
  }

  @Test
  void theInitiatorsOwnWorkEndsWithTheTransaction() throws Exception {
    Connection connection;
    try (Transaction transaction = companies.begin()) {
      Entries.insert(companies.shop.join().connection("ledger"), "dropped");
    }
    try (Transaction transaction = companies.begin()) {
      connection = companies.shop.join().connection("ledger");
      Entries.insert(connection, "kept");
      transaction.commit();
    }
    assertThatThrownBy(() -> Entries.insert(connection, "late")).isInstanceOf(SQLException.class);
    assertThatThrownBy(companies.shop::join).hasMessageContaining("has begun no transaction");
    assertThat(companies.shopEntries.committed()).containsExactly("kept");
  }

  @Test
  void theManualsCodeIsFromTheseTests() throws IOException {
    assertThat(
            Manual.blocksNotIn(
                Path.of("../../docs/integrations.md"), "java", Path.of("src/test/java")))
        .isEmpty();
  }
}
