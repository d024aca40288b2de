package org.bftdc.internal.interop;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import org.apache.axis2.AxisFault;
import org.apache.axis2.context.MessageContext;
import org.apache.axis2.description.AxisService;
import org.apache.axis2.description.WSDL11ToAxisServiceBuilder;
import org.apache.axis2.receivers.AbstractInOutMessageReceiver;
import org.bftdc.initiator.Initiator;
import org.bftdc.initiator.Outcome;
import org.bftdc.initiator.Transaction;
import org.bftdc.internal.node.Host;
import org.bftdc.internal.runtime.settings.InvalidConfigException;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.TestbedNode;
import org.bftdc.internal.testkit.Eventually;
import org.bftdc.internal.testkit.Parties;
import org.bftdc.internal.testkit.Recorder;
import org.bftdc.internal.testkit.Web;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.Names;
import org.bftdc.internal.wsdl.Soap;
import org.bftdc.participant.Participant;
import org.bftdc.participant.Work;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Our two libraries under a scripted stock coordinator, and the ATAssertion. */
class StockCoordinatorTest {
  private final List<String> log = new CopyOnWriteArrayList<>();
  private final Recorder books = new Recorder("books", log);
  private final Deque<TestbedNode> open = new ArrayDeque<>();
  private Site site;
  private StockStack stock;
  private TestbedNode bank;
  private Participant participant;

  @BeforeEach
  void start(@TempDir Path dir) throws Exception {
    site =
        new Site(
            dir,
            true,
            (s, node) ->
                node.equals("replica-0")
                    ? ""
                    : "unsigned-peers = 127.0.0.1\nstock-coordinators = " + s.home.url + "\n");
    stock = site.home;
    startBank();
  }

  private void startBank() throws IOException {
    Optional.ofNullable(bank).ifPresent(Host::close);
    bank = open("bank-0");
    participant = Participant.on(bank).durable("books", books).start();
    participant.deploy(Parties.service((work, text) -> work.enlist("books")));
    bank.listen();
  }

  private TestbedNode open(String node) throws IOException {
    open.push(site.open(node));
    return open.element();
  }

  private Initiator initiator(String settings) throws IOException {
    configure(Layout.MANAGER, settings);
    TestbedNode node = open(Layout.MANAGER);
    Initiator initiator = Initiator.on(node);
    node.listen();
    return initiator;
  }

  private void configure(String node, String settings) throws IOException {
    Files.writeString(site.layout.configFile(node), settings + "\n", StandardOpenOption.APPEND);
  }

  private URI service() {
    return bank.address("bank-0", "Work");
  }

  @AfterEach
  void stop() {
    open.forEach(Host::close);
    site.close();
    site.assertConformant();
  }

  static Future<?> commitAside(Transaction transaction) {
    FutureTask<Boolean> commit =
        new FutureTask<>(
            () -> {
              transaction.commit();
              return true;
            });
    new Thread(commit).start();
    return commit;
  }

  @Test
  void callsShareABranchWhichOutlastsARestartAndTheOtherMachinesScan() throws Exception {
    String context = stock.context("");
    stock.call(service().toString(), context);
    stock.call(
        service().toString(), context.replace("<m:Activity>", "<m:Activity xmlns:hop='urn:hop'>"));
    Party coordinator = Party.take(stock.registered);
    assertThat(stock.registered).isEmpty();
    coordinator.send("Prepare").expect("Prepared");

    // Both machines scan the resource as they start. A group's transaction shows that they have.
    startBank();
    try (Transaction other = initiator("").begin()) {
      other.call(service(), "urn:test/run", Parties.body("x"));
      other.commit();
    }
    Eventually.holds(
        () -> assertThat(log).containsExactly("books prepare", "books prepare", "books commit"));
    assertThat(books.recover()).hasSize(1);
    coordinator.forget().expect("Prepared").send("Commit").expect("Committed");
    assertThat(log).endsWith("books commit", "books commit").hasSize(4);
  }

  @Tag("slow")
  @Test
  void metrosCoordinatorHearsOneVoteForEachPrepareAlsoAfterARestart() throws Exception {
    stock.product = StockStack.METRO;
    stock.call(service().toString(), stock.context(""));
    Party metro = Party.take(stock.registered);
    stock.product = "";
    stock.call(service().toString(), stock.context(""));
    Party other = Party.take(stock.registered);

    metro.down = true;
    metro.send("Prepare");
    Eventually.holds(() -> assertThat(metro.turnedAway).hasPositiveValue());
    other.send("Prepare").expect("Prepared").expect("Prepared");
    startBank();
    other.forget().expect("Prepared").expect("Prepared");
    assertThat(metro.turnedAway).hasValue(1);
    metro.down = false;
    metro.send("Prepare").expect("Prepared").send("Commit").expect("Committed");
  }

  @Test
  void aServiceJoinsACoordinatorOfTheOlderDialect() throws Exception {
    OldParty coordinator = new OldParty(stock);
    String context = coordinator.context().replaceFirst(" ", " e:mustUnderstand='1' ");
    stock.call(service().toString(), context);
    coordinator.send("Prepare").expect("Prepared").send("Commit").expect("Committed");
    assertThat(log).containsExactly("books prepare", "books commit");
  }

  @Test
  void aBranchThatHasNotVotedAbortsAtExpiry() throws Exception {
    stock.call(service().toString(), stock.context("<c:Expires>40000</c:Expires>"));
    Party coordinator = Party.take(stock.registered);
    site.expire();
    coordinator.send("Prepare").expect("Aborted");
    Eventually.holds(() -> assertThat(log).containsExactly("books rollback"));
  }

  @Test
  void aCallWhoseRegistrationIsRefusedFaultsAndItsRepeatRegistersAnew() throws Exception {
    String context = stock.context("");
    stock.refusesRegistration = true;
    Conformance.assertFault(
        "CannotRegisterParticipant", "too late", () -> stock.call(service().toString(), context));
    Eventually.holds(() -> assertThat(log).containsExactly("books rollback"));
    stock.refusesRegistration = false;
    stock.call(service().toString(), context);
    Party.take(stock.registered)
        .send("Prepare")
        .expect("Prepared")
        .send("Commit")
        .expect("Committed");
    assertThat(log).containsExactly("books rollback", "books prepare", "books commit");
  }

  @Test
  void aCoordinatorThatTheConfigurationDoesNotNameIsRefused() {
    Conformance.assertFault(
        "InvalidParameters",
        "stock-coordinators",
        () -> stock.call(service().toString(), site.away.context("")));
    assertThat(log).isEmpty();
  }

  @ParameterizedTest(name = "with a real ReplyTo: {0}")
  @ValueSource(booleans = {false, true})
  void ourInitiatorAndParticipantCompleteUnderAStockCoordinator(boolean duplex) throws Exception {
    String replyTo = duplex ? "real-reply-to = " + stock.url + "\n" : "";
    configure("bank-0", replyTo);
    startBank();
    Initiator initiator =
        initiator(replyTo + "stock-activation = " + stock.url + "/wstx/activation");
    Transaction tx = initiator.begin();
    Party completion = Party.take(stock.registered);
    assertThat(completion.protocol).isEqualTo(Names.COMPLETION);
    tx.call(service(), "urn:test/run", Parties.body("x"));
    Party branch = Party.take(stock.registered);
    Future<?> commit = commitAside(tx);
    completion.expect("Commit");
    Envelope vote = branch.send("Prepare").await("Prepared");
    assertThat(Party.address(requireNonNull(vote.find(Names.wsa("ReplyTo")))))
        .isEqualTo(duplex ? Party.address(branch.other) : Names.NONE);
    branch.send("Commit").expect("Committed");
    completion.send("Committed");
    commit.get();
    assertThat(initiator.outcome(tx.id(), Duration.ZERO)).isEqualTo(Outcome.COMMITTED);

    initiator.begin().rollback();
    Party.take(stock.registered).expect("Rollback");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          stock-coordinators = http://127.0.0.1:1 | needs their hosts in unsigned-peers
          stock-activation = http://127.0.0.1:1/a | must be under a URL in stock-coordinators
          real-reply-to = nowhere                 | must be an http or https URL
          """)
  void aBadSettingIsNamed(String line, String cause) throws Exception {
    Files.writeString(site.layout.configFile("bank-1"), "group = ../group.conf\n" + line);
    assertThatThrownBy(() -> site.layout.config("bank-1"))
        .isInstanceOf(InvalidConfigException.class)
        .hasMessageContaining("'" + line.split(" ", -1)[0] + "' " + cause);
  }

  @Test
  void theAssertionSaysWhetherAContextFlows() throws Exception {
    String policy = "<p:Policy><t:ATAssertion %s/></p:Policy>";
    Map<String, String> policies =
        Map.of(
            "must",
            policy.formatted(""),
            "may",
            policy.formatted("p:Optional='true'"),
            "never",
            "");
    AxisService service =
        new WSDL11ToAxisServiceBuilder(new ByteArrayInputStream(wsdl(policies).getBytes(UTF_8)))
            .populateService();
    List<Boolean> joined = new CopyOnWriteArrayList<>();
    service
        .getOperations()
        .forEachRemaining(
            operation ->
                operation.setMessageReceiver(
                    new AbstractInOutMessageReceiver() {
                      @Override
                      public void invokeBusinessLogic(MessageContext in, MessageContext out)
                          throws AxisFault {
                        joined.add(Work.find().isPresent());
                        out.setEnvelope(getSOAPFactory(in).getDefaultEnvelope());
                      }
                    }));
    participant.deploy(service);
    String address = bank.address("bank-0", "Flows").toString();
    String context = stock.context("");

    assertThat(call(address, "must", "")).contains("needs a CoordinationContext");
    assertThat(call(address, "never", context)).contains("takes no CoordinationContext");
    assertThat(joined).isEmpty();
    call(address, "must", context);
    call(address, "may", context);
    call(address, "may", "");
    call(address, "never", "");
    assertThat(joined).containsExactly(true, true, false, false);
    assertThat(Web.get(address + "?wsdl").body()).contains("ATAssertion");
  }

  private String call(String address, String operation, String context) throws Exception {
    return stock
        .post(
            address,
            Soap.V11,
            StockStack.envelope(Soap.V11, context, "<m:" + operation + "/>"),
            "SOAPAction",
            "urn:" + operation)
        .body();
  }

  private static String wsdl(Map<String, String> policies) {
    StringBuilder abstractPart = new StringBuilder();
    StringBuilder boundPart = new StringBuilder();
    policies.forEach(
        (name, policy) -> {
          abstractPart.append(
              "<operation name='%s'><input message='m:any'/><output message='m:any'/></operation>"
                  .formatted(name));
          boundPart.append(
              "<operation name='%s'>%s<s:operation soapAction='urn:%s'/><input><s:body use='literal'/></input><output><s:body use='literal'/></output></operation>"
                  .formatted(name, policy, name));
        });
    return """
        <definitions xmlns='http://schemas.xmlsoap.org/wsdl/' xmlns:s='http://schemas.xmlsoap.org/wsdl/soap/'
            xmlns:p='http://www.w3.org/ns/ws-policy' xmlns:t='%s' xmlns:m='urn:m' targetNamespace='urn:m'>
          <message name='any'/>
          <portType name='Type'>%s</portType>
          <binding name='Binding' type='m:Type'>
            <s:binding style='document' transport='http://schemas.xmlsoap.org/soap/http'/>%s
          </binding>
          <service name='Flows'><port name='Port' binding='m:Binding'><s:address location='http://127.0.0.1/'/></port></service>
        </definitions>
        """
        .formatted(Names.WSAT, abstractPart, boundPart);
  }
}
