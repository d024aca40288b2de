package org.bftdc.internal.interop;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.ProxySelector;
import java.net.Socket;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Future;
import javax.xml.namespace.QName;
import org.bftdc.initiator.Initiator;
import org.bftdc.initiator.Transaction;
import org.bftdc.internal.node.operator.Row;
import org.bftdc.internal.runtime.send.SignedClient;
import org.bftdc.internal.runtime.soap.SoapCodec;
import org.bftdc.internal.simulator.liar.Fault;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.TestbedNode;
import org.bftdc.internal.testbed.cluster.Workspace;
import org.bftdc.internal.testkit.Eventually;
import org.bftdc.internal.testkit.Parties;
import org.bftdc.internal.testkit.Web;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.Names;
import org.bftdc.internal.wsdl.Port;
import org.bftdc.internal.wsdl.Soap;
import org.bftdc.internal.wsdl.StockXml;
import org.bftdc.internal.wsdl.Xml;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Stock peers behind two gateways to a group of four. */
class GatewayTest extends Conformance {
  @Override
  boolean plain() {
    return false;
  }

  private String proxy() throws IOException {
    return site.cluster.proxy("gateway-1");
  }

  @AfterEach
  void nothingElseReachedTheServer() {
    site.away.answer = site.home.answer;
    List<StockStack.Served> rest = new ArrayList<>();
    site.away.served.drainTo(rest);
    assertThat(rest).isEmpty();
  }

  @Test
  void eachGatewayShowsItsOperatorWhatIsInDoubt() throws Exception {
    Site.Transaction tx = site.begin();
    Party quick = tx.durable();
    Party slow = tx.durable();
    tx.commit();
    quick.expect("Prepare").send("Prepared");
    slow.expect("Prepare");

    for (String gateway : site.layout.gateways()) {
      Eventually.holds(
          () ->
              assertThat(site.cluster.operator(gateway).list(0))
                  .anyMatch(row -> row.state().equals("in-doubt") && row.waitsFor().size() == 4));
    }

    slow.send("Prepared").expect("Commit").send("Committed");
    quick.expect("Commit").send("Committed");
    tx.expect("Committed");
  }

  @Test
  void aReplicaThatSplitsItsDecisionMovesNoStockParticipant() throws Exception {
    site.nodes.stop("replica-0");
    site.start("replica-0", Fault.SPLIT_DECISION);
    try {
      for (String lastVote : List.of("Prepared", "Aborted")) {
        Site.Transaction tx = site.begin();
        List<Party> early = List.of(tx.durable(), tx.durable());
        Party last = tx.durable();
        long lies = lies();
        tx.commit();
        for (Party d : early) {
          d.expect("Prepare").send("Prepared");
        }
        Eventually.holds(() -> assertThat(lies()).isGreaterThanOrEqualTo(lies + 2));
        last.expect("Prepare");
        site.awaitRepeats();
        assertThat(early).allSatisfy(d -> assertThat(d.heard()).containsExactly("Prepare"));
        last.send(lastVote);
        boolean commit = lastVote.equals("Prepared");
        for (Party d : commit ? List.of(early.get(0), early.get(1), last) : early) {
          d.expect(commit ? "Commit" : "Rollback").send(commit ? "Committed" : "Aborted");
        }
        tx.expect(commit ? "Committed" : "Aborted");
      }
    } finally {
      site.restart("replica-0");
    }
  }

  private long lies() throws IOException {
    return site.cluster.stats("replica-0").misbehaviours().values().stream()
        .mapToLong(Long::longValue)
        .sum();
  }

  @Test
  void aYesVoteOutlastsARestart() throws Exception {
    Site.Transaction tx = site.begin();
    Party d = tx.durable();
    tx.commit();
    d.expect("Prepare");
    site.layout.replicaNames().forEach(site.nodes::stop);
    d.send("Prepared");
    site.restart("gateway-1");
    d.send("Prepared");
    for (String replica : site.layout.replicaNames()) {
      site.start(replica);
    }
    d.expect("Commit").send("Committed");
    tx.expect("Committed");
    assertThat(d.heard()).containsExactly("Prepare", "Commit");
  }

  @Test
  void withANewStoreItAsksTheGroupForAServerThatAsksAgain() throws Exception {
    Site.Transaction tx = site.begin();
    Party d = tx.durable();
    tx.commit();
    d.expect("Prepare");
    d.down = true;
    d.send("Prepared");
    tx.expect("Committed");
    site.nodes.stop("gateway-1");
    site.layout.replicaNames().forEach(site.nodes::stop);
    Workspace.delete(site.layout.folder("gateway-1").resolve("store"));
    site.start("gateway-1");
    d.down = false;

    d.send("Prepared");

    assertThat(site.cluster.operator("gateway-1").list(0))
        .extracting(Row::state)
        .containsExactly("orphaned");
    assertThat(d.heard()).containsExactly("Prepare");
    for (String replica : site.layout.replicaNames()) {
      site.start(replica);
    }
    d.expect("Commit").send("Committed");
    assertThat(site.cluster.operator("gateway-1").status().alarms()).isEmpty();
  }

  @Test
  void aRegistrationThatFailsIsMadeAnew() throws Exception {
    String expired = site.begin().context();
    List<String> half = List.of("replica-2", "replica-3");
    Path config = site.layout.configFile("gateway-1");
    String settings = Files.readString(config);
    Files.writeString(config, settings + "registration-timeout = 300ms\n");
    site.restart("gateway-1");
    Site.Transaction tx = site.begin();
    half.forEach(site.nodes::stop);
    assertFault("CannotRegisterParticipant", "of the 3 replicas needed", tx::durable);
    for (String replica : half) {
      site.start(replica);
    }
    Party again = site.home.party(Soap.V11);
    again.register(
        site.home.activate(site.activation(), Soap.V11, StockStack.current(tx.context())),
        "Durable2PC");
    tx.commit();
    again.expect("Prepare").send("Prepared").expect("Commit").send("Committed");
    Files.writeString(config, settings);
    site.restart("gateway-1");
    site.expire();
    assertFault("InvalidState", "expired", () -> site.home.call(proxy() + "/app", expired));
  }

  @ParameterizedTest
  @ValueSource(ints = {10, 6_000_000})
  void onlyTheContextChangesOnTheWayThroughTheProxy(int size) throws Exception {
    String context = site.home.activate(site.activation(), Soap.V11, "");
    String body =
        "<m:big  a='>'><!-- <e:Body> -->é<![CDATA[<x>]]>&#65;" + "x".repeat(size) + "</m:big >";
    String before = "<!-- <e:Body> --><m:Trace n='/>'><m:Body/></m:Trace>";
    String request =
        "<?xml version='1.0'?>\n"
            + StockStack.envelope(Soap.V11, before + context + "<m:After/>", body);
    String fault =
        StockStack.envelope(
            Soap.V11,
            "",
            "<e:Fault><faultcode>m:No</faultcode><faultstring>no</faultstring><detail>"
                + body
                + "</detail></e:Fault>");
    site.away.answer = new StockStack.Answer(500, fault);

    HttpResponse<String> response =
        site.home.post(
            proxy() + "/app/a%20b?x=%2F",
            Soap.V11,
            request,
            "SOAPAction",
            "\"urn:go\"",
            "Authorization",
            "Basic eA==");
    assertThat(response.statusCode()).isEqualTo(500);
    assertThat(response.body().equals(fault)).as("the fault is untouched").isTrue();
    StockStack.Served served = Party.take(site.away.served);
    assertThat(served.target()).isEqualTo("/app/a%20b?x=%2F");
    assertThat(served.headers().get("SOAPAction")).containsExactly("\"urn:go\"");
    assertThat(served.headers().get("Authorization")).containsExactly("Basic eA==");
    int from = request.indexOf(context);
    String after = request.substring(from + context.length());
    assertThat(
            served.body().startsWith(request.substring(0, from)) && served.body().endsWith(after))
        .isTrue();
    assertThat(served.body().substring(from, served.body().length() - after.length()))
        .matches("<wscoor:CoordinationContext.*</wscoor:CoordinationContext>")
        .contains(Port.REGISTRATION.at(site.cluster.url("gateway-1")))
        .doesNotContain(site.cluster.url("gateway-0"));
  }

  @Test
  void aSignedCallIsCheckedAndStrippedAndItsReplyIsSigned() throws Exception {
    String service = site.cluster.url("gateway-1") + "/proxy/app";
    try (TestbedNode node = site.open(Layout.MANAGER)) {
      Initiator initiator = Initiator.on(node);
      node.listen();
      Transaction tx = initiator.begin();
      assertThat(tx.call(URI.create(service), "urn:test/run", Parties.body("x")).getLocalName())
          .isEqualTo("done");
      String seen = site.away.served.element().body();
      assertThat(seen).doesNotContain("Security");
      String context = site.away.servedContext();
      Party d = site.away.party(Soap.V11).register(context, "Durable2PC");

      Envelope call = Envelope.request(Soap.V11, "urn:test/run", service);
      StockXml.appendParsed(context, call.header());
      Xml.add(call.body(), new QName("urn:test", "run", "t"), "pay 1");
      SignedClient.Reply reply =
          requireNonNull(node.signedClient().exchange(service, call, Duration.ofSeconds(60)));
      Party.take(site.away.served);
      assertThat(reply.signer()).isEqualTo(site.nodes.host("gateway-1").recordSigner().self());
      assertThat(SoapCodec.readDownstream(reply.envelope()).orElseThrow().registrations())
          .hasSize(1);

      String signed = new String(call.bytes(), UTF_8);
      assertThat(site.home.post(service, Soap.V11, signed).body()).contains("replay");
      assertThat(site.home.post(service, Soap.V11, signed.replace("pay 1", "pay 9")).body())
          .contains("altered");
      assertThat(site.home.post(service + "2", Soap.V11, signed).body())
          .contains("DestinationUnreachable");
      assertThat(site.home.post(service, Soap.V11, signed, "SOAPAction", "urn:other").body())
          .contains("ActionMismatch");

      Future<?> commit = StockCoordinatorTest.commitAside(tx);
      d.expect("Prepare").send("Prepared").expect("Commit").send("Committed");
      commit.get();
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "/ws-t11-participant/ParticipantService",
        "/ws-c11/RegistrationService",
        "/WS-T11-client/CompletionInitiatorService",
        "//ws-t11-participant/ParticipantService",
        "/%77s-t11-participant/ParticipantService",
        "/%2577s-t11-participant/ParticipantService",
        "/ws-t11-participant%2FParticipantService",
        "/ws-t11-participant;x=1/ParticipantService",
        "/app/../ws-t11-participant/ParticipantService",
        "/app/%2e%2e/ws-t11-participant/ParticipantService",
        "/app/..;/other",
        "/ibm/wsatservice/ParticipantService",
        "/__wstx-services/ParticipantPortTypeRPC",
        "/wls-wsat/ParticipantPortType11"
      })
  void theServersOwnEndpointsAreNotExposed(String path) throws Exception {
    String harmless = StockStack.envelope(Soap.V11, "", "<m:run/>");
    for (String base : List.of(proxy(), site.cluster.url("gateway-1") + "/proxy")) {
      assertThat(site.home.post(base + path, Soap.V11, harmless).statusCode()).isIn(400, 403, 404);
      assertThat(Web.get(base + path + "?wsdl").statusCode()).isIn(400, 403, 404);
    }
  }

  @Test
  void aProtocolMessageIsRefusedAtAnyPath() throws Exception {
    String commit = Names.WSAT + "/Commit";
    String app = proxy() + "/app";
    String old = "xmlns:o='http://schemas.xmlsoap.org/ws/2004/10/wscoor'";
    for (String xml :
        List.of(
            StockStack.envelope(Soap.V11, "", "<!-- x --> <t:Commit/>"),
            StockStack.envelope(Soap.V11, "<a:Action>" + commit + "</a:Action>", "<m:run/>"),
            StockStack.envelope(Soap.V11, "", "<o:Register " + old + "/>"),
            StockStack.envelope(
                Soap.V11,
                "<o:CoordinationContext " + old.replace("2004/10", "2003/09") + "/>",
                "<m:run/>"),
            StockStack.envelope(
                Soap.V11,
                "<j:InstanceIdentifier xmlns:j='http://schemas.arjuna.com/ws/2005/10/wsarj'/>",
                "<e:Fault/>"))) {
      assertThat(site.home.post(app, Soap.V11, xml).body()).contains("does not expose");
    }
    String run = StockStack.envelope(Soap.V11, "", "<m:run/>");
    assertThat(site.home.post(app, Soap.V11, run, "SOAPAction", commit).body())
        .contains("does not expose");
    assertThat(
            Web.post(app, "application/soap+xml; action=\"" + commit + "\"", run.getBytes(UTF_8))
                .body())
        .contains("does not expose");
    String faultTo = site.away.party(Soap.V11).reference("a:FaultTo");
    assertThat(
            site.home
                .post(app, Soap.V11, StockStack.envelope(Soap.V11, faultTo, "<m:run/>"))
                .body())
        .contains("OnlyAnonymous");
  }

  @Test
  void whatTheProxyCannotReadIsNotForwarded() throws Exception {
    String app = proxy() + "/app";
    String run = StockStack.envelope(Soap.V11, "", "<m:run/>");
    assertThat(site.home.post(app, Soap.V11, "<!DOCTYPE x>" + run).body()).contains("DOCTYPE");
    for (String junk :
        List.of("", "<", "</a>", "<a/>", "<a><b c='", run.substring(0, run.indexOf("<e:Body")))) {
      assertThat(site.home.post(app, Soap.V11, junk).body()).contains("malformed");
    }
  }

  @Test
  void theProxyForwardsToItsOwnServerWhateverTheRequestNames() throws Exception {
    HttpClient viaProxy =
        HttpClient.newBuilder()
            .version(HttpClient.Version.HTTP_1_1)
            .proxy(
                ProxySelector.of(new InetSocketAddress("127.0.0.1", URI.create(proxy()).getPort())))
            .build();
    viaProxy.send(
        HttpRequest.newBuilder(URI.create(site.home.url + "/app")).build(),
        HttpResponse.BodyHandlers.discarding());
    assertThat(Party.take(site.away.served).target()).isEqualTo("/app");
    assertThat(site.home.served).isEmpty();
  }

  @Test
  void aContextThatAStackPassesOnCrossesASecondGateway() throws Exception {
    Site.Transaction tx = site.begin();
    site.away.call(site.cluster.proxy("gateway-0") + "/app", tx.context());
    Party far = site.home.party(Soap.V11).register(site.home.servedContext(), "Durable2PC");
    assertThat(Party.address(far.other)).startsWith(site.cluster.url("gateway-0"));
    Party near = tx.durable();
    tx.commit();
    near.expect("Prepare").send("Prepared");
    far.expect("Prepare").send("Prepared").expect("Commit").send("Committed");
    near.expect("Commit").send("Committed");
    tx.expect("Committed");
  }

  @Test
  void aServerThatIsDownGivesAFaultThatSaysSo() throws Exception {
    Path config = site.layout.configFile("gateway-1");
    String settings = Files.readString(config);
    // A port that is bound and not listening refuses connections, and is nobody else's.
    try (Socket reserved = new Socket()) {
      reserved.bind(new InetSocketAddress("127.0.0.1", 0));
      Files.writeString(
          config,
          settings.replace(
              "server = " + site.away.url, "server = http://127.0.0.1:" + reserved.getLocalPort()));
      site.restart("gateway-1");
      assertFault(
          "Server", "the server behind the gateway", () -> site.home.call(proxy() + "/app", ""));
    } finally {
      Files.writeString(config, settings);
      site.restart("gateway-1");
    }
  }

  @Test
  void aContextCannotTalkTheGatewayDown() throws Exception {
    String context = site.home.activate(site.activation(), Soap.V11, "");
    // gateway-1 may work under the first stack's coordinator, but not in a group's transaction.
    String redirected =
        context.replace(
            Port.REGISTRATION.at(site.cluster.url("gateway-0")),
            site.home.url + "/wstx/registration");
    String stripped = redirected.replaceFirst("<b:Activation.*</b:Activation>", "");
    assertFault(
        "InvalidParameters",
        "dropped the reference parameter",
        () -> site.home.call(proxy() + "/app", stripped));
    assertFault(
        "InvalidParameters",
        "stock-coordinators",
        () -> site.home.call(proxy() + "/app", site.away.context("")));
    site.home.call(proxy() + "/app", redirected);
    site.away.party(Soap.V11).register(site.away.servedContext(), "Durable2PC").send("ReadOnly");
    assertThat(site.home.registered).isEmpty();
  }

  @Test
  void unsignedPeersAreOnlyThoseThatTheConfigurationNames() throws Exception {
    assertFault(
        "InvalidSecurity",
        "unsigned",
        () -> site.home.activate(site.cluster.soap("replica-1").toString(), Soap.V11, ""));
    Path config = site.layout.configFile("gateway-1");
    String settings = Files.readString(config);
    Files.writeString(config, settings.replace("127.0.0.1, ::1", "127.0.0.2"));
    try {
      site.restart("gateway-1");
      assertFault(
          "InvalidSecurity",
          "unsigned",
          () -> site.home.activate(site.cluster.soap("gateway-1").toString(), Soap.V11, ""));
      assertFault("InvalidSecurity", "unsigned", () -> site.home.call(proxy() + "/app", ""));
      assertThat(Web.get(proxy() + "/app?wsdl").statusCode()).isEqualTo(405);

      Files.writeString(config, "proxy-callers = 127.0.0.1\n", StandardOpenOption.APPEND);
      site.restart("gateway-1");
      site.home.call(proxy() + "/app", site.home.activate(site.activation(), Soap.V11, ""));
      String context = site.away.servedContext();
      assertFault(
          "InvalidSecurity",
          "unsigned",
          () -> site.away.party(Soap.V11).register(context, "Durable2PC"));
    } finally {
      Files.writeString(config, settings);
      site.restart("gateway-1");
    }
  }
}
