package org.bftdc.internal.interop;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.io.StringReader;
import java.net.URI;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.Future;
import java.util.stream.IntStream;
import org.apache.axiom.om.OMXMLBuilderFactory;
import org.bftdc.initiator.Initiator;
import org.bftdc.initiator.NotCommittedException;
import org.bftdc.initiator.Transaction;
import org.bftdc.internal.simulator.liar.Fault;
import org.bftdc.internal.testbed.cluster.Cluster;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.OneJvm;
import org.bftdc.internal.testbed.cluster.Ports;
import org.bftdc.internal.testbed.cluster.Resource;
import org.bftdc.internal.testbed.cluster.TestbedNode;
import org.bftdc.internal.testkit.Eventually;
import org.bftdc.internal.wsdl.Soap;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.CleanupMode;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * A real server behind a gateway with default timers, in a group of four whose replica-0 tells each
 * branch another story. Every ending is read from the server's database.
 */
@Timeout(400)
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
abstract class LedgerSuite {
  static final String GATEWAY = "gateway-0";
  static final Duration LIFE = Duration.ofMinutes(5);

  LedgerServer server;

  /** A scripted participant, whose vote a test can hold back. */
  StockStack other;

  Cluster group;
  Initiator initiator;
  String key;

  private final Deque<AutoCloseable> parts = new ArrayDeque<>();
  private OneJvm nodes;

  /** The server's folder under src/test. */
  abstract String kit();

  @BeforeAll
  @Timeout(600)
  void start(@TempDir(cleanup = CleanupMode.ON_SUCCESS) Path dir) throws Exception {
    Ports ports = new Ports();
    server = own(new LedgerServer(kit(), dir.resolve("server"), ports));
    server.start();
    // The server's first transaction loads its stack, which no timer of ours should have to cover.
    assertThat(server.run("key=first")).isEqualTo("committed");
    other = own(new StockStack());
    Layout layout =
        new Layout(dir.resolve("group"), 4, 2, Resource.NONE, List.of(server.url, other.url))
            .create(
                node -> ports.nextUrl(),
                node ->
                    Layout.isGateway(node)
                        ? "server-dialect = /ledger/OldLedgerService=2004/10\nstock-coordinators = "
                            + server.advertised()
                        : "");
    group = new Cluster(layout);
    nodes = own(new OneJvm(layout));
    for (String node : layout.replicaNames()) {
      nodes.start(node, node.equals(Layout.LIAR) ? Fault.SPLIT_DECISION : null, Clock.systemUTC());
    }
    for (String node : layout.gateways()) {
      nodes.start(node, null, Clock.systemUTC());
    }
    TestbedNode client = own(new TestbedNode(layout.config(Layout.MANAGER), Clock.systemUTC()));
    initiator = Initiator.on(client);
    client.listen();
    try (Transaction transaction = initiator.begin(LIFE)) {
      write(transaction, "second", "ok");
      transaction.commit(LIFE);
    }
    awaitRows("present", "second");
  }

  private <T extends AutoCloseable> T own(T part) {
    parts.push(part);
    return part;
  }

  @AfterAll
  void stop() throws Exception {
    for (AutoCloseable part : parts) {
      part.close();
    }
  }

  @BeforeEach
  void newKey() {
    key = UUID.randomUUID().toString();
  }

  static IntStream rounds() {
    return IntStream.rangeClosed(1, Integer.getInteger("repeat", 1));
  }

  @ParameterizedTest
  @MethodSource("rounds")
  void commit(int round) throws Exception {
    long lies = lies();
    Transaction transaction = initiator.begin(LIFE);
    write(transaction, key, "ok");
    transaction.commit(LIFE);
    awaitRows("present", key);
    Eventually.holds(() -> assertThat(lies()).isGreaterThan(lies));
  }

  @ParameterizedTest
  @MethodSource("rounds")
  void rollback(int round) throws Exception {
    Transaction transaction = initiator.begin(LIFE);
    write(transaction, key, "ok");
    assertThat(server.state(key)).startsWith("locked");
    transaction.rollback();
    awaitRows("absent", key);
  }

  @ParameterizedTest
  @MethodSource("rounds")
  void aNoVote(int round) throws Exception {
    Transaction transaction = initiator.begin(LIFE);
    write(transaction, key, "ok");
    write(transaction, key + "b", "no");
    assertAborts(transaction);
    awaitRows("absent", key, key + "b");
  }

  @ParameterizedTest
  @MethodSource("rounds")
  void twoCalls(int round) throws Exception {
    Transaction undone = initiator.begin(LIFE);
    write(undone, key, "ok");
    write(undone, key + "b", "ok");
    undone.rollback();
    awaitRows("absent", key, key + "b");

    Transaction done = initiator.begin(LIFE);
    write(done, key, "ok");
    write(done, key + "b", "ok");
    done.commit(LIFE);
    awaitRows("present", key, key + "b");
  }

  @ParameterizedTest
  @MethodSource("rounds")
  void aPrepareThatTakesFifteenSeconds(int round) throws Exception {
    Transaction transaction = initiator.begin(LIFE);
    write(transaction, key, "slow-15000");
    transaction.commit(LIFE);
    awaitRows("present", key);
  }

  @Test
  void aYesVoteThatComesAfterTheAbortIsRolledBack() throws Exception {
    Transaction transaction = initiator.begin(LIFE);
    write(transaction, key, "slow-10000");
    Party refuser = joinOther(transaction);
    Future<?> commit = StockCoordinatorTest.commitAside(transaction);
    refuser.expect("Prepare").send("Aborted");
    assertThatThrownBy(commit::get).hasMessageContaining("aborted");
    awaitRows("absent", key);
  }

  @Test
  void aCallThatFaultsLeavesNothingToCommit() throws Exception {
    Transaction transaction = initiator.begin(LIFE);
    assertThatThrownBy(() -> write(transaction, key, "fault"))
        .hasMessageContaining("asked to fail");
    assertAborts(transaction);
    awaitRows("absent", key);
  }

  @Test
  void aCallThatOutlivesItsTransactionLeavesNoRowAndNoLock() throws Exception {
    Transaction transaction = initiator.begin(Duration.ofSeconds(4));
    assertThatThrownBy(() -> write(transaction, key, "late-8000")).isInstanceOf(IOException.class);
    // Nothing shows from outside when the service has ended.
    Thread.sleep(8_000);
    awaitRows("absent", key, key + "-late");
  }

  @Test
  void aGatewayThatRestartsAfterTheVoteCommits() throws Exception {
    Transaction transaction = initiator.begin(LIFE);
    write(transaction, key, "ok");
    Party last = joinOther(transaction);
    Future<?> commit = StockCoordinatorTest.commitAside(transaction);
    last.expect("Prepare");
    awaitBranches(transaction.id(), "in-doubt", 1);
    restartGateway();
    last.send("Prepared").expect("Commit").send("Committed");
    commit.get();
    awaitRows("present", key);
  }

  @Test
  void aCallAfterTheGatewaysRestartStaysInTheTransaction() throws Exception {
    Transaction transaction = initiator.begin(LIFE);
    write(transaction, key, "ok");
    restartGateway();

    try {
      write(transaction, key + "b", "ok");
    } catch (IOException e) {
      assertThat(e).hasMessageMatching(".*(aborted|ended|no more branches).*");
    }
    assertAborts(transaction);
    awaitRows("absent", key, key + "b");
  }

  @Test
  void aGatewayInterposesUnderTheServersOwnCoordinator() throws Exception {
    String service = group.proxy(GATEWAY) + "/ledger/LedgerService";
    assertThat(server.run("key=" + key + "&mode=slow-4000&service=" + service))
        .isEqualTo("committed");
    awaitRows("present", key);
  }

  @ParameterizedTest
  @CsvSource({"ok, no-6000", "no-6000, ok"})
  void underTheServersOwnCoordinatorNoVoteIsTakenForAnother(String first, String second)
      throws Exception {
    String service = group.proxy(GATEWAY) + "/ledger/LedgerService";
    assertThat(
            server.run(
                "key=%s&key=%sb&mode=%s&mode=%s&service=%s"
                    .formatted(key, key, first, second, service)))
        .startsWith("failed");
    awaitRows("absent", key, key + "b");
  }

  /**
   * Kills the server after its yes votes, and starts it after the commit. Returns the id.
   *
   * @param others more services, which each write a row of their own
   */
  String commitWhileTheServerIsDown(String... others) throws Exception {
    Transaction transaction = initiator.begin(LIFE);
    write(transaction, key, "ok");
    for (int i = 0; i < others.length; i++) {
      call(transaction, others[i], key + i, "ok");
    }
    Party last = joinOther(transaction);
    Future<?> commit = StockCoordinatorTest.commitAside(transaction);
    last.expect("Prepare");
    awaitBranches(transaction.id(), "in-doubt", 1 + others.length);
    server.kill();
    last.send("Prepared").expect("Commit").send("Committed");
    commit.get();
    server.start();
    return transaction.id();
  }

  private void restartGateway() throws IOException, InterruptedException {
    nodes.stop(GATEWAY);
    nodes.start(GATEWAY, null, Clock.systemUTC());
    // The client checks a pooled connection only once it has been idle for a second.
    Thread.sleep(1_100);
  }

  /** Waits until the gateway lists so many of the transaction's branches in that state. */
  void awaitBranches(String transaction, String state, int count) throws Exception {
    Eventually.holds(
        () ->
            assertThat(group.operator(GATEWAY).list(0))
                .filteredOn(
                    row -> row.transaction().equals(transaction) && row.state().equals(state))
                .flatExtracting(row -> row.branches())
                .hasSize(count));
  }

  private Party joinOther(Transaction transaction) throws Exception {
    call(transaction, group.url("gateway-1") + "/proxy/app", key, "ok");
    return other.party(Soap.V11).register(other.servedContext(), "Durable2PC");
  }

  void write(Transaction transaction, String row, String mode) throws IOException {
    call(transaction, group.url(GATEWAY) + "/proxy/ledger/LedgerService", row, mode);
  }

  static void call(Transaction transaction, String service, String row, String mode)
      throws IOException {
    String xml = "<l:write xmlns:l='urn:ledger'><key>%s</key><mode>%s</mode></l:write>";
    transaction.call(
        URI.create(service),
        "",
        OMXMLBuilderFactory.createOMBuilder(new StringReader(xml.formatted(row, mode)))
            .getDocumentElement());
  }

  static void assertAborts(Transaction transaction) {
    assertThatThrownBy(() -> transaction.commit(LIFE))
        .isInstanceOf(NotCommittedException.class)
        .hasMessageContaining("aborted");
  }

  /** Waits until the rows are so, and the database holds no prepared branch. */
  void awaitRows(String state, String... rows) throws Exception {
    for (String row : rows) {
      Eventually.holds(() -> assertThat(server.state(row)).isEqualTo(state + " prepared=0"));
    }
  }

  private long lies() throws IOException {
    return group.stats(Layout.LIAR).misbehaviours().values().stream()
        .mapToLong(Long::longValue)
        .sum();
  }
}
