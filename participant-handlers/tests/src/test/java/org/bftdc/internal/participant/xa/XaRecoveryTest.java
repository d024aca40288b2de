package org.bftdc.internal.participant.xa;

import static java.nio.file.StandardOpenOption.APPEND;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;
import org.bftdc.initiator.Initiator;
import org.bftdc.initiator.Transaction;
import org.bftdc.internal.node.Host;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.protocol.participant.BranchLog;
import org.bftdc.internal.protocol.participant.Ending;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.runtime.config.NodeConfig;
import org.bftdc.internal.runtime.send.Http;
import org.bftdc.internal.runtime.store.RocksStore;
import org.bftdc.internal.testbed.cluster.Cluster;
import org.bftdc.internal.testbed.cluster.Ports;
import org.bftdc.internal.testkit.Cli;
import org.bftdc.internal.testkit.Eventually;
import org.bftdc.internal.testkit.FlakyDatabase;
import org.bftdc.internal.testkit.Parties;
import org.bftdc.internal.testkit.Recorder;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Assertions;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A participant and a real database, when either fails at the worst moment. */
class XaRecoveryTest {
  @TempDir Path dir;

  private final List<Milestone> milestones = new CopyOnWriteArrayList<>();
  private Parties parties;
  private FlakyDatabase database;
  private Initiator initiator;

  private record ForeignXid(
      int getFormatId, byte[] getGlobalTransactionId, byte[] getBranchQualifier) implements Xid {}

  @BeforeEach
  void start() throws Exception {
    parties = new Parties(dir, 1, "");
    database = new FlakyDatabase(dir);
    initiator = parties.initiator();
    startParticipant();
  }

  private void startParticipant() throws IOException {
    parties.participant(
        "bank-0",
        on -> on.dataSource("db", database.source()),
        (work, note) -> FlakyDatabase.insert(work.connection("db"), note));
    Host.of(parties.node("bank-0")).machines().observe(note -> milestones.add(note.milestone()));
  }

  @AfterEach
  void stop() {
    parties.close();
    database.close();
  }

  private void commit(String note) throws Exception {
    try (Transaction transaction = initiator.begin(Duration.ofSeconds(60))) {
      parties.call(transaction, "bank-0", note);
      transaction.commit(Duration.ofSeconds(60));
    }
  }

  private void awaitSettled() throws Exception {
    Cluster cluster = new Cluster(parties.layout);
    Eventually.holds(() -> assertThat(cluster.stats("replica-0").count(Milestone.SETTLED)).isOne());
  }

  private void failCommits(AtomicInteger times, int code) {
    database.meddler =
        (method, real, proceed) -> {
          if (method.equals("commit") && times.getAndDecrement() > 0) {
            throw new XAException(code);
          }
          return proceed.call();
        };
  }

  @ParameterizedTest
  @ValueSource(ints = {XAException.XAER_RMERR, XAException.XAER_NOTA, XAException.XAER_RMFAIL})
  void aFailedCommitIsRetriedOnANewConnectionWhileTheBranchIsListed(int code) throws Exception {
    List<XAResource> tried = new CopyOnWriteArrayList<>();
    database.meddler =
        (method, real, proceed) -> {
          if (method.equals("commit") && tried.add(real) && tried.size() == 1) {
            throw new XAException(code);
          }
          return proceed.call();
        };

    commit("kept");

    awaitSettled();
    assertThat(tried).hasSize(2).doesNotHaveDuplicates();
    assertThat(database.holds("kept")).isTrue();
    assertThat(milestones).doesNotContain(Milestone.HEURISTIC);
  }

  @Test
  void aConnectionBeginsNoOtherBranchUntilItsOwnHasEndedOnIt() throws Exception {
    Map<String, List<XAResource>> used = new ConcurrentHashMap<>();
    CountDownLatch secondStarted = new CountDownLatch(2);
    database.meddler =
        (method, real, proceed) -> {
          used.computeIfAbsent(method, name -> new CopyOnWriteArrayList<>()).add(real);
          if (method.equals("start")) {
            secondStarted.countDown();
          }
          return proceed.call();
        };
    CountDownLatch voted = new CountDownLatch(1);
    Host.of(parties.node("bank-0"))
        .machines()
        .observe(
            note -> {
              if (note.milestone() == Milestone.BRANCH_PREPARED) {
                voted.countDown();
              }
            });
    // A second participant that votes late keeps the first branch prepared meanwhile.
    Recorder late =
        new Recorder("late", new CopyOnWriteArrayList<>()) {
          @Override
          public org.bftdc.participant.Vote prepare(String branch) {
            Assertions.assertDoesNotThrow(() -> secondStarted.await());
            return super.prepare(branch);
          }
        };
    parties.participant(
        "bank-1", on -> on.durable("late", late), (work, text) -> work.enlist("late"));
    Transaction first = initiator.begin();
    parties.call(first, "bank-0", "first");
    parties.call(first, "bank-1", "work");
    assertThatThrownBy(() -> first.commit(Duration.ZERO)).hasMessageContaining("unknown");
    voted.await();

    try (Transaction second = initiator.begin()) {
      parties.call(second, "bank-0", "second");
      Eventually.holds(() -> assertThat(used).containsKey("commit"));
    }

    assertThat(used.get("start"))
        .hasSize(2)
        .doesNotHaveDuplicates()
        .startsWith(used.get("commit").get(0));
    assertThat(database.holds("first")).isTrue();
    assertThat(database.holds("second")).isFalse();
  }

  @Test
  void aCommitWhoseAnswerWasLostIsClean() throws Exception {
    database.meddler =
        (method, real, proceed) -> {
          Object result = proceed.call();
          if (method.equals("commit")) {
            throw new XAException(XAException.XAER_RMFAIL);
          }
          return result;
        };

    commit("kept");

    awaitSettled();
    assertThat(database.holds("kept")).isTrue();
    assertThat(milestones).doesNotContain(Milestone.HEURISTIC);
  }

  @Test
  void aBranchThatVanishedBeforeAnyCommitIsAHeuristicHazard() throws Exception {
    database.meddler =
        (method, real, proceed) -> {
          Object result = proceed.call();
          if (method.equals("prepare")) {
            real.rollback(database.prepared().get(0));
          }
          return result;
        };

    commit("lost");

    awaitSettled();
    parties.stop("bank-0");
    NodeConfig config = parties.layout.config("bank-0");
    try (RocksStore store =
        RocksStore.open(
            config.store().resolve("participant"),
            config.group().group().id(),
            config.self().key())) {
      assertThat(BranchLog.heuristics(store))
          .singleElement()
          .extracting(BranchLog.Heuristic::decided, BranchLog.Heuristic::ending)
          .containsExactly(Outcome.COMMIT, Ending.HAZARD);
    }
  }

  @Test
  void aCommitThatWasNeverSentIsNotTakenForDoneAfterARestart() throws Exception {
    CountDownLatch stopped = new CountDownLatch(1);
    database.meddler =
        (method, real, proceed) -> {
          if (milestones.contains(Milestone.BRANCH_PREPARED) && stopped.getCount() > 0) {
            stopped.await();
            throw new XAException(XAException.XAER_RMFAIL);
          }
          return proceed.call();
        };
    commit("lost");
    Eventually.holds(() -> assertThat(milestones).contains(Milestone.OUTCOME_LEARNED));
    parties.stop("bank-0");
    stopped.countDown();
    var byHand = database.source().getXAConnection();
    byHand.getXAResource().rollback(database.prepared().get(0));
    byHand.close();

    startParticipant();

    Eventually.holds(
        () ->
            assertThat(Cli.run(0, "tx", "list", "-c", parties.layout.configFile("bank-0")))
                .contains("heuristic"));
  }

  @Test
  void aCallThatTheNetworkDeliveredTwiceCannotBeRepeatedAndCommitted() throws Exception {
    int front = parties.address("bank-0").getPort();
    int back = new Ports().next();
    Files.writeString(
        parties.layout.configFile("bank-0"), "\nlisten = 127.0.0.1:" + back + "\n", APPEND);
    startParticipant();
    HttpServer proxy = HttpServer.create(new InetSocketAddress("127.0.0.1", front), 0);
    Http http = Host.of(parties.node("bank-0")).http();
    proxy.createContext(
        "/services",
        exchange -> {
          byte[] body = exchange.getRequestBody().readAllBytes();
          String url = "http://127.0.0.1:" + back + exchange.getRequestURI();
          Map<String, String> headers = new HashMap<>();
          for (String name : List.of("Content-Type", "SOAPAction")) {
            headers.put(name, exchange.getRequestHeaders().getFirst(name));
          }
          http.post(url, headers, body, Duration.ofSeconds(60));
          Http.Response second = http.post(url, headers, body, Duration.ofSeconds(60));
          exchange.getResponseHeaders().add("Content-Type", "text/xml");
          exchange.sendResponseHeaders(second.status(), 0);
          exchange.getResponseBody().write(second.body());
          exchange.close();
        });
    proxy.start();
    try (Transaction transaction = initiator.begin()) {
      assertThatThrownBy(() -> parties.call(transaction, "bank-0", "once"))
          .hasMessageContaining("a replay");

      assertThatThrownBy(transaction::commit).hasMessageContaining("aborted");
      assertThat(database.holds("once")).isFalse();
    } finally {
      proxy.stop(0);
    }
  }

  @Tag("slow")
  @Test
  void aScanBetweenPrepareAndTheLogWriteHarmsNeitherThisBranchNorAnotherManagers()
      throws Exception {
    database.prepare(new ForeignXid(7, new byte[32], new byte[64]), "theirs");
    CountDownLatch scanned = new CountDownLatch(1);
    database.meddler =
        (method, real, proceed) -> {
          Object result = proceed.call();
          if (method.equals("recover") && ((Xid[]) result).length == 2) {
            scanned.countDown();
          } else if (method.equals("prepare")) {
            scanned.await();
            // The scan's finding reaches the machine ahead of the vote.
            Thread.sleep(200);
          }
          return result;
        };

    commit("ours");

    awaitSettled();
    assertThat(database.holds("ours")).isTrue();
    assertThat(database.prepared()).extracting(Xid::getFormatId).containsExactly(7);
  }

  @Test
  void aRestartedParticipantCommitsWhatItHadPrepared() throws Exception {
    AtomicInteger failures = new AtomicInteger(Integer.MAX_VALUE);
    failCommits(failures, XAException.XAER_RMFAIL);
    commit("kept");
    parties.stop("bank-0");
    assertThat(database.prepared()).hasSize(1);

    failures.set(0);
    startParticipant();

    awaitSettled();
    assertThat(database.holds("kept")).isTrue();
  }

  @Test
  void aPreparedBranchThatNeitherItsStoreNorTheGroupKnowsIsRolledBack() throws Exception {
    AtomicInteger failures = new AtomicInteger(Integer.MAX_VALUE);
    failCommits(failures, XAException.XAER_RMFAIL);
    commit("voted");
    parties.stop("bank-0");
    Xid voted = database.prepared().get(0);
    assertThat(voted.getFormatId()).isEqualTo(0x42465431);
    // With a wholly random id, as earlier releases made them.
    byte[] qualifier = voted.getBranchQualifier().clone();
    Arrays.fill(qualifier, 0, 32, (byte) 7);
    database.prepare(
        new ForeignXid(voted.getFormatId(), Arrays.copyOf(qualifier, 32), qualifier), "orphan");
    failures.set(0);

    startParticipant();

    Eventually.holds(() -> assertThat(database.prepared()).isEmpty());
    assertThat(database.holds("voted")).isTrue();
    assertThat(database.holds("orphan")).isFalse();
  }
}
