package org.bftdc.internal.interop;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.bftdc.internal.interop.Conformance.assertFault;

import java.io.IOException;
import java.net.Socket;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.stream.Stream;
import org.bftdc.initiator.Initiator;
import org.bftdc.initiator.Transaction;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.TestbedNode;
import org.bftdc.internal.testkit.Eventually;
import org.bftdc.internal.testkit.Parties;
import org.bftdc.internal.testkit.Web;
import org.bftdc.internal.wsdl.Soap;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What the caller of a proxied call hears is what happens to its work. */
@Timeout(90)
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class ProxiedCallTest {
  private static final String GATEWAY = "gateway-1";
  private static final String FAULT =
      "<e:Fault><faultcode>m:No</faultcode><faultstring>no</faultstring></e:Fault>";

  private final BlockingQueue<Party> branches = new LinkedBlockingQueue<>();
  private final BlockingQueue<String> contexts = new LinkedBlockingQueue<>();
  private Site site;
  private TestbedNode member;
  private Initiator initiator;
  private Party completion;
  private String context;

  @BeforeAll
  void start(@TempDir Path dir) throws Exception {
    site = new Site(dir, false, (s, node) -> "");
    member = site.open(Layout.MANAGER);
    initiator = Initiator.on(member);
    member.listen();
  }

  @BeforeEach
  void begin() throws Exception {
    branches.clear();
    contexts.clear();
    site.away.product = "";
    site.away.answer = site.home.answer;
    site.away.work = this::enlist;
    context = site.home.activate(site.activation(), Soap.V11, "<c:Expires>90000</c:Expires>");
    completion = site.home.party(Soap.V11).register(context, "Completion");
  }

  @AfterEach
  void allThatWasSentIsValid() {
    site.assertConformant();
  }

  @AfterAll
  void stop() {
    member.close();
    site.close();
  }

  private void enlist(String served) throws Exception {
    contexts.add(served);
    branches.add(site.away.party(Soap.V11).register(served, "Durable2PC"));
  }

  private String service() {
    return site.cluster.url(GATEWAY) + "/proxy/app";
  }

  private void call() throws Exception {
    site.home.call(service(), context);
  }

  private String nextIdentifier() throws InterruptedException {
    return Party.take(contexts).replaceFirst("(?s).*:Identifier>([^<]+)</.*", "$1");
  }

  private static StockStack.Answer answer(int status, String body) {
    return new StockStack.Answer(status, StockStack.envelope(Soap.V11, "", body));
  }

  static Stream<Named<StockStack.Answer>> failures() {
    return Stream.of(
        Named.of("a fault", answer(500, FAULT)),
        Named.of("a fault with the status 200", answer(200, FAULT)),
        Named.of("an error page", new StockStack.Answer(503, "busy")),
        Named.of("broken XML", answer(200, "<m:done>\u0001</m:done>")),
        Named.of(
            "broken far on", answer(200, "<m:done>" + "x".repeat(3 << 20) + "\u0001</m:done>")),
        Named.of("one-way", new StockStack.Answer(202, "")),
        Named.of("no response", StockStack.NO_RESPONSE));
  }

  @ParameterizedTest
  @MethodSource("failures")
  void aStockCallersFailedCallLeavesNothingToCommit(StockStack.Answer answer) throws Exception {
    site.away.answer = answer;
    assertThatThrownBy(this::call).isInstanceOf(Exception.class);
    completion.send("Commit");
    Party.take(branches).expect("Rollback").send("Aborted");
    completion.expect("Aborted");
  }

  @ParameterizedTest
  @MethodSource("failures")
  void aMembersFailedCallLeavesNothingToCommit(StockStack.Answer answer) throws Exception {
    site.away.answer = answer;
    Transaction tx = initiator.begin();
    assertThatThrownBy(() -> tx.call(URI.create(service()), "urn:test/run", Parties.body("x")))
        .isInstanceOf(IOException.class);
    Party.take(branches).expect("Rollback").send("Aborted");
    assertThatThrownBy(tx::commit).hasMessageContaining("abort");
  }

  @Test
  void aCallAfterOneThatFailedIsToldThatTheTransactionHasAborted() throws Exception {
    site.away.answer = answer(500, FAULT);
    assertFault("No", "no", this::call);
    Party d = Party.take(branches).expect("Rollback");
    site.away.work = contexts::add;
    assertFault("InvalidState", "has aborted", this::call);
    d.send("Aborted");
  }

  @Test
  void theWorkOfAFailedOrForgottenCallCannotJoinLater() throws Exception {
    site.away.work = contexts::add;
    call();
    String beforeTheRestart = Party.take(contexts);
    site.restart(GATEWAY);
    site.away.answer = StockStack.NO_RESPONSE;
    assertFault("Server", "the server behind the gateway", this::call);
    for (String served : List.of(Party.take(contexts), beforeTheRestart)) {
      assertFault("CannotRegisterParticipant", "the call", () -> enlist(served));
    }
  }

  @Test
  void aCommitWaitsForTheCallsThatAreUnderWay() throws Exception {
    CountDownLatch finish = new CountDownLatch(1);
    site.away.work =
        served -> {
          enlist(served);
          finish.await();
        };
    FutureTask<String> call =
        new FutureTask<>(() -> site.home.post(service(), Soap.V11, request(context, "x")).body());
    new Thread(call).start();
    Party d = Party.take(branches);
    site.away.work = null;
    completion.send("Commit");
    site.awaitRepeats();
    site.away.answer = answer(500, FAULT);
    finish.countDown();
    assertThat(call.get()).contains("m:No");
    d.expect("Rollback").send("Aborted");
    completion.expect("Aborted");
  }

  @Test
  void aReplyThatCannotBeSentLeavesNothingToCommit() throws Exception {
    CountDownLatch gone = new CountDownLatch(1);
    site.away.answer = answer(200, "<m:done>" + "x".repeat(1_000_000) + "</m:done>");
    site.away.work =
        served -> {
          enlist(served);
          gone.await();
        };
    Party d;
    try (Socket caller = open(request(context, "x"))) {
      d = Party.take(branches);
      caller.setSoLinger(true, 0);
    }
    gone.countDown();
    completion.send("Commit");
    d.expect("Rollback").send("Aborted");
    completion.expect("Aborted");
  }

  @Test
  void aVoidReplyCommits() throws Exception {
    site.away.answer = answer(200, "");
    call();
    completion.send("Commit");
    Party.take(branches).expect("Prepare").send("Prepared").expect("Commit").send("Committed");

    Transaction tx = initiator.begin();
    tx.call(URI.create(service()), "urn:test/run", Parties.body("x"));
    Future<?> commit = StockCoordinatorTest.commitAside(tx);
    Party.take(branches).expect("Prepare").send("Prepared").expect("Commit").send("Committed");
    commit.get();
  }

  @Test
  void onlyAServerThatRejoinsItsBranchGetsAnIdentifierTwice() throws Exception {
    try {
      for (String product : List.of("", StockStack.METRO, StockStack.LIBERTY)) {
        begin();
        site.away.product = product;
        call();
        call();
        String first = nextIdentifier();
        assertThat(first.substring("urn:".length()))
            .as("an XA global id")
            .hasSizeLessThanOrEqualTo(64);
        assertThat(first.equals(nextIdentifier()))
            .as(product)
            .isEqualTo(product.equals(StockStack.LIBERTY));
      }
    } finally {
      site.restart(GATEWAY);
    }
  }

  @Test
  void aCallThatTheServerRanOutsideTheTransactionIsNoticed() throws Exception {
    try {
      site.away.product = StockStack.METRO;
      call();
      assertThat(Party.take(contexts)).contains("mustUnderstand=\"1\"");
      site.away.work = contexts::add;
      assertFault("Server", "outside the transaction", this::call);
      Party.take(branches).expect("Rollback").send("Aborted");
    } finally {
      site.restart(GATEWAY);
    }
  }

  @Test
  void metroIsSentRollbackAgainIfItsServiceMayStillHaveBeenRunning() throws Exception {
    try {
      site.away.product = StockStack.METRO;
      site.away.answer = StockStack.NO_RESPONSE;
      assertFault("Server", "the server behind the gateway", this::call);
      Party.take(branches).expect("Rollback").send("Aborted").forget().expect("Rollback");
    } finally {
      site.restart(GATEWAY);
    }
  }

  @Test
  void metroHearsRollbackAgainIfTheFirstCameWhileItsServiceRan() throws Exception {
    CountDownLatch finish = new CountDownLatch(1);
    try {
      site.away.product = StockStack.METRO;
      site.away.work =
          served -> {
            enlist(served);
            finish.await();
          };
      FutureTask<?> call =
          new FutureTask<>(() -> site.home.post(service(), Soap.V11, request(context, "x")));
      new Thread(call).start();
      Party d = Party.take(branches);
      completion.send("Rollback");
      d.expect("Rollback");
      finish.countDown();
      call.get();
      d.send("Aborted");
      int heard = (int) d.timesHeard("Rollback");

      Eventually.holds(() -> assertThat(d.timesHeard("Rollback")).isGreaterThan(heard));
    } finally {
      finish.countDown();
      site.restart(GATEWAY);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"it repeats its vote", "it is away", "the gateway is away"})
  void metrosWordAfterASignOfACrashIsAHazard(String sign) throws Exception {
    try {
      site.away.product = StockStack.METRO;
      call();
      completion.send("Commit");
      Party d = Party.take(branches).expect("Prepare").send("Prepared").expect("Commit");
      if (sign.equals("it repeats its vote")) {
        d.send("Prepared");
      } else if (sign.equals("it is away")) {
        d.down = true;
        Eventually.holds(() -> assertThat(d.turnedAway.get()).isGreaterThan(1));
        d.down = false;
      } else {
        site.restart(GATEWAY);
        d.forget().expect("Commit");
      }
      d.send("Committed");
      Eventually.holds(
          () ->
              assertThat(site.cluster.operator(GATEWAY).list(0))
                  .anyMatch(
                      row ->
                          row.transaction().equals(Conformance.txOf(d))
                              && row.state().equals("heuristic")));
    } finally {
      site.restart(GATEWAY);
    }
  }

  @Test
  void aStuckServerHoldsNoCallPastItsExpiryAndNeverTheWholeGateway() throws Exception {
    Path config = site.layout.configFile(GATEWAY);
    String settings = Files.readString(config);
    List<Socket> callers = new ArrayList<>();
    try (StuckServer stuck = new StuckServer()) {
      Files.writeString(
          config, settings.replace("server = " + site.away.url, "server = " + stuck.url()));
      site.restart(GATEWAY);
      for (StuckServer.Manner manner : StuckServer.Manner.values()) {
        stuck.manner = manner;
        String brief =
            site.home.activate(site.activation(), Soap.V11, "<c:Expires>1500</c:Expires>");
        // More than the sockets' buffers hold, so that the proxy's own write blocks.
        String text = "x".repeat(manner == StuckServer.Manner.DEAF ? 12_000_000 : 1);
        assertThat(site.home.post(service(), Soap.V11, request(brief, text)).body())
            .contains("expired");
      }

      commitBesideStuckParticipants(stuck);
      for (int i = 0; i < 300; i++) {
        callers.add(open(request(context, "x")));
      }
      Eventually.holds(() -> assertThat(stuck.accepted).hasSizeGreaterThanOrEqualTo(128));
      assertThat(Web.get(site.cluster.url(GATEWAY) + "/health").statusCode()).isEqualTo(200);
      Eventually.holds(() -> assertThat(callers).anyMatch(ProxiedCallTest::answered));
    } finally {
      for (Socket caller : callers) {
        caller.close();
      }
      Files.writeString(config, settings);
      site.restart(GATEWAY);
    }
  }

  /** More of them than the gateway has threads for one peer, each with a Rollback under way. */
  private void commitBesideStuckParticipants(StuckServer stuck) throws Exception {
    stuck.manner = StuckServer.Manner.PROCESSING;
    String gateway = site.cluster.soap(GATEWAY).toString();
    String doomed = site.away.activate(gateway, Soap.V11, "");
    for (int i = 0; i < 20; i++) {
      Party party = site.away.party(Soap.V11);
      party.base = stuck.url();
      party.register(doomed, "Durable2PC");
    }
    site.away.party(Soap.V11).register(doomed, "Completion").send("Rollback").expect("Aborted");
    Eventually.holds(() -> assertThat(stuck.accepted).hasSizeGreaterThanOrEqualTo(16));

    String sound = site.away.activate(gateway, Soap.V11, "<c:Expires>19000</c:Expires>");
    Party d = site.away.party(Soap.V11).register(sound, "Durable2PC");
    site.away.party(Soap.V11).register(sound, "Completion").send("Commit");
    d.expect("Prepare").send("Prepared").expect("Commit").send("Committed");
    stuck.manner = StuckServer.Manner.DEAF;
  }

  private static boolean answered(Socket caller) {
    try {
      return caller.getInputStream().available() > 0;
    } catch (IOException e) {
      return false;
    }
  }

  private static String request(String context, String text) {
    return StockStack.envelope(Soap.V11, context, "<m:run>" + text + "</m:run>");
  }

  /** Sends a call, and leaves its response unread. */
  private Socket open(String request) throws IOException {
    URI uri = URI.create(service());
    Socket socket = new Socket(uri.getHost(), uri.getPort());
    String head =
        "POST %s HTTP/1.1\r\nHost: %s\r\nContent-Type: text/xml\r\nContent-Length: %d\r\n\r\n";
    socket
        .getOutputStream()
        .write(
            (head.formatted(uri.getPath(), uri.getAuthority(), request.length()) + request)
                .getBytes(UTF_8));
    return socket;
  }
}
