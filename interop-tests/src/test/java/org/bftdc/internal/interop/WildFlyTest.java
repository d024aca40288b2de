package org.bftdc.internal.interop;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.io.StringReader;
import java.net.URI;
import java.net.URLEncoder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.UUID;
import java.util.concurrent.FutureTask;
import org.apache.axiom.om.OMElement;
import org.apache.axiom.om.OMXMLBuilderFactory;
import org.bftdc.initiator.Initiator;
import org.bftdc.initiator.Transaction;
import org.bftdc.internal.bank.Json;
import org.bftdc.internal.simulator.liar.Fault;
import org.bftdc.internal.testbed.cluster.Cluster;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.OneJvm;
import org.bftdc.internal.testbed.cluster.Ports;
import org.bftdc.internal.testbed.cluster.Processes;
import org.bftdc.internal.testbed.cluster.Resource;
import org.bftdc.internal.testbed.cluster.TestbedNode;
import org.bftdc.internal.testkit.Eventually;
import org.bftdc.internal.testkit.Web;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Two WildFly servers. A's initiators use a plain coordinator, and B's use gateway-1. Gateway-0 and
 * gateway-1 stand before A and B, in a group of four whose replica-0 tells each branch another
 * story.
 */
@Tag("wildfly")
@Timeout(180)
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class WildFlyTest {
  private static final String GATEWAY = "gateway-1";
  private static final String PATIENT = "vote-timeout = 90s\nregistration-timeout = 30s\n";
  private static final Duration LIFE = Duration.ofMinutes(2);

  private final Deque<AutoCloseable> parts = new ArrayDeque<>();
  private WildFly a;
  private WildFly b;
  private Cluster group;
  private Processes processes;
  private TestbedNode groupClient;
  private Initiator inGroup;
  private Initiator underWildFly;
  private Map<String, Integer> aBefore;
  private Map<String, Integer> bBefore;
  private String transfer;

  @BeforeAll
  void start(@TempDir Path dir) throws Exception {
    Ports ports = new Ports();
    a = own(new WildFly(dir.resolve("a"), ports));
    b = own(new WildFly(dir.resolve("b"), ports));
    String unsigned = "unsigned-peers = 127.0.0.1\n";
    String underA = "stock-coordinators = " + a.url + ", " + a.advertised() + "\n";
    Layout plain =
        new Layout(dir.resolve("plain"), 1, 2, Resource.NONE)
            .create(
                node -> ports.nextUrl(),
                node ->
                    PATIENT + unsigned + "dial = " + a.advertised() + ", " + b.advertised() + "\n");
    Layout layout =
        new Layout(dir.resolve("group"), 4, 2, Resource.DERBY, List.of(a.url, b.url))
            .create(
                node -> ports.nextUrl(),
                node ->
                    PATIENT
                        + switch (node) {
                          case "bank-0" -> unsigned + underA;
                          case GATEWAY -> underA;
                          case Layout.MANAGER ->
                              unsigned
                                  + underA
                                  + "dial = "
                                  + b.url
                                  + "\nstock-activation = "
                                  + a.url
                                  + "/ws-c11/ActivationService\n";
                          default -> "";
                        });
    // The second bank's place is taken by an initiator that stays in the group.
    Files.writeString(
        layout.groupFile(),
        Files.readString(layout.groupFile())
            .replace("[bank-1]\nrole = participant", "[bank-1]\nrole = initiator"));
    group = new Cluster(layout);
    a.launch(new Cluster(plain).soap("replica-0").toString());
    b.launch(group.soap(GATEWAY).toString());

    own(new OneJvm(plain)).start("replica-0", null, Clock.systemUTC());
    OneJvm nodes = own(new OneJvm(layout));
    for (String node :
        List.of("replica-0", "replica-1", "replica-2", "replica-3", "bank-0", "gateway-0")) {
      nodes.start(node, node.equals("replica-0") ? Fault.SPLIT_DECISION : null, Clock.systemUTC());
    }
    groupClient = own(new TestbedNode(layout.config("bank-1"), Clock.systemUTC()));
    inGroup = Initiator.on(groupClient);
    groupClient.listen();
    TestbedNode client = own(new TestbedNode(layout.config(Layout.MANAGER), Clock.systemUTC()));
    underWildFly = Initiator.on(client);
    client.listen();
    processes = own(new Processes(group, null, Processes.QUICK_JVM, node -> List.of()));
    processes.start(List.of(GATEWAY), ready -> {});
    a.awaitStart();
    b.awaitStart();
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
  void remember() throws Exception {
    aBefore = a.counters();
    bBefore = b.counters();
    transfer = UUID.randomUUID().toString();
  }

  @ParameterizedTest(name = "{0}")
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          end=commit                    | committed  | durable.commit   | durable.commit
          end=rollback                  | rolledback | durable.rollback | durable.rollback
          vote=prepared&vote=aborted    | aborted    | durable.rollback |
          vote=readonly&vote=prepared   | committed  |                  | durable.commit
          protocol=volatile&protocol=both | committed | volatile.commit | durable.commit volatile.commit
          """)
  void wildFlyUsesThePlainCoordinator(String query, String outcome, String atA, String atB)
      throws Exception {
    assertThat(a.run("service=" + a.url + "/peer/work&service=" + b.url + "/peer/work&" + query))
        .isEqualTo(outcome);
    awaitEndings(atA, atB);
  }

  @ParameterizedTest(name = "WildFly''s service votes {0}")
  @CsvSource({"prepared, true", "aborted, false"})
  void ourInitiatorAndBankWorkUnderWildFlysCoordinator(String vote, boolean commits)
      throws Exception {
    try (Transaction transaction = underWildFly.begin(LIFE)) {
      post(transaction);
      work(transaction, b.url, vote);
      if (commits) {
        transaction.commit(LIFE);
      } else {
        assertThatThrownBy(() -> transaction.commit(LIFE)).hasMessage("the transaction aborted");
      }
    }
    awaitEndings(null, commits ? "durable.commit" : null);
    awaitBank(commits);
  }

  @Test
  void aGatewayInterposesUnderWildFlysCoordinator() throws Exception {
    try (Transaction transaction = underWildFly.begin(LIFE)) {
      work(transaction, group.url(GATEWAY) + "/proxy", "prepared");
      transaction.commit(LIFE);
    }
    awaitEndings(null, "durable.commit");
  }

  @ParameterizedTest(name = "{0}")
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          end=commit                 | committed | durable.commit   | durable.commit
          protocol=both              | committed | durable.commit volatile.commit | durable.commit volatile.commit
          vote=prepared&vote=aborted | aborted   | durable.rollback |
          end=rollback               | rolledback | durable.rollback | durable.rollback
          vote=readonly&vote=prepared | committed |                 | durable.commit
          """)
  void twoServersAndABankStayAtomicWhileAReplicaSplitsDecisions(
      String query, String outcome, String atA, String atB) throws Exception {
    long lies = lies();
    assertThat(b.run(everyone() + query)).isEqualTo(outcome);
    awaitEndings(atA, atB);
    awaitBank(outcome.equals("committed"));
    if (outcome.equals("committed")) {
      Eventually.holds(() -> assertThat(lies()).isGreaterThan(lies));
    }
  }

  @Test
  void aMemberCallsBothServersWithSignedMessages() throws Exception {
    try (Transaction transaction = inGroup.begin(LIFE)) {
      work(transaction, group.url("gateway-0") + "/proxy", "prepared");
      work(transaction, group.url(GATEWAY) + "/proxy", "prepared");
      post(transaction);
      transaction.commit(LIFE);
    }
    awaitEndings("durable.commit", "durable.commit");
    awaitBank(true);
  }

  @Test
  void aTransactionCrossesTwoStockHopsOnlyWhereTheFirstServersCoordinatorIsAllowed()
      throws Exception {
    String first = group.proxy("gateway-0");
    String second = group.proxy(GATEWAY);
    assertThat(b.run("service=" + first + "/peer/relay&next=" + second + "/peer/work"))
        .isEqualTo("committed");
    awaitEndings("durable.commit", "durable.commit");

    assertThat(b.run("service=" + second + "/peer/relay&next=" + first + "/peer/work"))
        .contains("the setting stock-coordinators does not allow " + b.advertised());
    awaitEndings("durable.commit", "durable.commit durable.rollback");
  }

  @Test
  void theEmptyContextOfAServiceThatDoesNotInterposeIsRefusedClearly() throws Exception {
    String next = group.proxy("gateway-0") + "/peer/work";
    assertThat(b.run("service=" + group.proxy(GATEWAY) + "/peer/work&next=" + next))
        .contains("CoordinationContext is empty");
    awaitEndings(null, "durable.rollback");

    // It is no trait of our contexts: one of WildFly's own fares the same.
    try (Transaction transaction = underWildFly.begin(LIFE)) {
      OMElement call =
          element("<p:work xmlns:p='urn:example:peer'><next>" + next + "</next></p:work>");
      assertThatThrownBy(() -> transaction.call(URI.create(b.url + "/peer/work"), "", call))
          .hasMessageContaining("CoordinationContext is empty");
    }
    awaitEndings(null, "durable.rollback durable.rollback");
  }

  @ParameterizedTest(name = "killed {0}")
  @ValueSource(strings = {"on-OUTCOME", "after-OUTCOME_LEARNED"})
  void aGatewayThatIsKilledBetweenVoteAndOutcomeFinishesAfterItsRestart(String step)
      throws Exception {
    group.haltAt(GATEWAY, step);
    FutureTask<String> told = new FutureTask<>(() -> b.run(everyone()));
    new Thread(told).start();
    assertThat(processes.awaitExit(GATEWAY, LIFE)).isTrue();
    assertThat(b.counters()).containsEntry("inDoubt", 1);
    processes.start(List.of(GATEWAY), ready -> {});
    assertThat(told.get()).isEqualTo("committed");
    awaitEndings("durable.commit", "durable.commit");
    awaitBank(true);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"/ws-c11/ActivationService?wsdl", "/ws-t11-participant/ParticipantService?wsdl"})
  void theServersOwnEndpointsAreHidden(String path) throws Exception {
    assertThat(Web.get(b.url + path).statusCode()).isEqualTo(200);
    assertThat(Web.get(group.proxy(GATEWAY) + path).statusCode()).isEqualTo(403);
    assertThat(Web.get(group.proxy(GATEWAY) + "/peer/work?wsdl").body()).contains("WorkService");
  }

  /** The query for a transaction of A's service, B's service and the bank. */
  private String everyone() throws IOException {
    return "service="
        + group.proxy("gateway-0")
        + "/peer/work&service="
        + group.proxy(GATEWAY)
        + "/peer/work&post="
        + group.soap("bank-0")
        + "&body="
        + URLEncoder.encode(deposit(), UTF_8)
        + "&";
  }

  private String deposit() {
    return "<post xmlns='urn:bftdc:bank' id='"
        + transfer
        + "' banks='bank-0'><leg bank='bank-0' account='7' cents='1'/></post>";
  }

  private void post(Transaction transaction) throws Exception {
    transaction.call(group.soap("bank-0"), "urn:bftdc:bank/post", element(deposit()));
  }

  private static void work(Transaction transaction, String base, String vote) throws Exception {
    transaction.call(
        URI.create(base + "/peer/work"),
        "",
        element("<p:work xmlns:p='urn:example:peer'><vote>" + vote + "</vote></p:work>"));
  }

  private static OMElement element(String xml) {
    return OMXMLBuilderFactory.createOMBuilder(new StringReader(xml)).getDocumentElement();
  }

  private long lies() throws IOException {
    return group.stats("replica-0").misbehaviours().values().stream()
        .mapToLong(Long::longValue)
        .sum();
  }

  /**
   * Waits until exactly these callbacks have ended the test's participants, and none is in doubt.
   */
  private void awaitEndings(@Nullable String atA, @Nullable String atB) throws Exception {
    Eventually.holds(
        () -> {
          assertThat(endings(aBefore, a.counters()))
              .as("at A")
              .isEqualTo(Objects.toString(atA, ""));
          assertThat(endings(bBefore, b.counters()))
              .as("at B")
              .isEqualTo(Objects.toString(atB, ""));
        });
  }

  private static String endings(Map<String, Integer> before, Map<String, Integer> after) {
    List<String> endings = new ArrayList<>();
    after.forEach(
        (name, count) -> {
          if (!name.endsWith(".enlisted") && !name.endsWith(".prepare")) {
            endings.addAll(Collections.nCopies(Math.abs(count - before.get(name)), name));
          }
        });
    return String.join(" ", endings);
  }

  private void awaitBank(boolean committed) throws Exception {
    Eventually.holds(
        () -> {
          JsonNode books = Json.MAPPER.readTree(Web.get(group.url("bank-0") + "/books").body());
          assertThat(books.get("inDoubt").asInt()).isZero();
          assertThat(books.get("ledger").findValuesAsText("transfer").contains(transfer))
              .isEqualTo(committed);
        });
  }
}
