package org.bftdc.internal.participant;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.bftdc.initiator.Initiator;
import org.bftdc.initiator.NotCommittedException;
import org.bftdc.initiator.Outcome;
import org.bftdc.initiator.Transaction;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.testbed.cluster.Cluster;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.Ports;
import org.bftdc.internal.testkit.Eventually;
import org.bftdc.internal.testkit.Parties;
import org.bftdc.internal.testkit.Recorder;
import org.bftdc.participant.Vote;
import org.bftdc.participant.Work;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The two libraries as an application uses them. */
class LibrariesTest {
  private static final Duration TIMEOUT = Duration.ofSeconds(60);

  @TempDir Path dir;

  private final List<String> log = new CopyOnWriteArrayList<>();
  private final Recorder first = new Recorder("first", log);
  private final Recorder second = new Recorder("second", log);
  private final Recorder cache = new Recorder("cache", log);
  private Parties parties;
  private Initiator initiator;

  private void start(int replicas, String settings) throws IOException {
    parties = new Parties(dir, replicas, settings);
    initiator = parties.initiator();
    startFirst();
    parties.participant("bank-1", on -> on.durable("store", second), this::serve);
  }

  private void startFirst() throws IOException {
    parties.participant(
        "bank-0", on -> on.durable("store", first).volatileResource("cache", cache), this::serve);
  }

  private void serve(Work work, String text) throws Exception {
    work.enlist(text.equals("cache") ? "cache" : "store");
    if (text.equals("pass on")) {
      work.call(parties.address("bank-1"), Parties.ACTION, Parties.body("work"));
    } else if (text.equals("fail")) {
      throw new IllegalStateException("the service broke");
    }
  }

  @AfterEach
  void stop() {
    parties.close();
  }

  private void assertLog(String... entries) throws Exception {
    Eventually.holds(() -> assertThat(log).containsExactlyInAnyOrder(entries));
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 4})
  void aServicePassesTheContextOnAndCallsShareABranch(int replicas) throws Exception {
    start(replicas, "");
    try (Transaction transaction = initiator.begin()) {
      parties.call(transaction, "bank-0", "pass on");
      assertThat(parties.call(transaction, "bank-0", "a <b> & \r\n c")).isEqualTo("a <b> & \r\n c");
      transaction.commit();
    }

    assertLog("first prepare", "second prepare", "first commit", "second commit");
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 4})
  void aVolatileFlushComesFirstAndMayAddABranch(int replicas) throws Exception {
    start(replicas, "");
    cache.flush =
        (work, text) -> work.call(parties.address("bank-1"), Parties.ACTION, Parties.body("work"));
    first.vote = Vote.READ_ONLY;
    try (Transaction transaction = initiator.begin()) {
      parties.call(transaction, "bank-0", "work");
      parties.call(transaction, "bank-0", "cache");
      transaction.commit();
    }

    assertLog("cache prepare", "first prepare", "second prepare", "cache commit", "second commit");
    assertThat(log).startsWith("cache prepare");
  }

  @Test
  void oneNoVoteAbortsAll() throws Exception {
    start(4, "");
    second.vote = Vote.ABORTED;
    try (Transaction transaction = initiator.begin()) {
      parties.call(transaction, "bank-0", "pass on");

      assertThatThrownBy(transaction::commit)
          .isInstanceOfSatisfying(
              NotCommittedException.class, e -> assertThat(e.outcome()).isEqualTo(Outcome.ABORTED));
    }
    Eventually.holds(
        () ->
            assertThat(log)
                .contains("first rollback", "second rollback")
                .noneMatch(entry -> entry.endsWith("commit")));
  }

  @Test
  void closingWithoutACommitRollsBack() throws Exception {
    start(4, "");
    Transaction transaction = initiator.begin();
    parties.call(transaction, "bank-0", "work");
    transaction.close();

    assertThat(initiator.outcome(transaction.id(), TIMEOUT)).isEqualTo(Outcome.ABORTED);
    assertThatThrownBy(() -> parties.call(transaction, "bank-0", "work"))
        .hasMessageContaining("no more calls");
    assertLog("first rollback");
  }

  @Test
  void aFailedCallCannotBeCommittedEvenIfTheApplicationIgnoresIt() throws Exception {
    start(1, "");
    try (Transaction transaction = initiator.begin()) {
      assertThatThrownBy(() -> parties.call(transaction, "bank-0", "fail"))
          .hasMessageContaining("the service broke");

      assertThatThrownBy(transaction::commit).hasMessageContaining("aborted");
    }
    assertLog("first rollback");
  }

  @Test
  void aCallRepeatedAfterAFailedRegistrationRegistersAnew() throws Exception {
    start(4, "registration-timeout = 3s\n");
    parties.replicas.stop("replica-2");
    parties.replicas.stop("replica-3");
    try (Transaction transaction = initiator.begin(TIMEOUT)) {
      assertThatThrownBy(() -> parties.call(transaction, "bank-0", "work"))
          .hasMessageContaining("cannot join the transaction")
          .hasMessageContaining("replica-3: cannot reach");
      assertLog("first rollback");
      parties.replicas.start("replica-2", null, Clock.systemUTC());
      Eventually.holds(() -> parties.call(transaction, "bank-0", "work"));
      transaction.commit();
    }

    Eventually.holds(() -> assertThat(log).endsWith("first prepare", "first commit"));
  }

  @Test
  void aParticipantThatRestartsBeforeItsVoteAbortsTheTransaction() throws Exception {
    start(4, "");
    try (Transaction transaction = initiator.begin()) {
      parties.call(transaction, "bank-0", "pass on");
      startFirst();

      assertThatThrownBy(transaction::commit).hasMessageContaining("aborted");
    }
    Eventually.holds(
        () -> assertThat(log).contains("second rollback").doesNotContain("first prepare"));
  }

  @Test
  void aRestartedInitiatorLearnsOutcomesById() throws Exception {
    start(4, "");
    Transaction undecided = initiator.begin(TIMEOUT);
    Transaction abandoned = initiator.begin(TIMEOUT);
    parties.call(undecided, "bank-0", "work");
    parties.call(abandoned, "bank-1", "work");
    parties.replicas.stop("replica-0");
    parties.replicas.stop("replica-1");
    assertThatThrownBy(() -> undecided.commit(Duration.ofSeconds(2)))
        .isInstanceOfSatisfying(
            NotCommittedException.class, e -> assertThat(e.outcome()).isEqualTo(Outcome.UNKNOWN));
    assertThat(log).noneMatch(entry -> entry.endsWith("commit"));

    Initiator restarted = parties.initiator();
    parties.replicas.start("replica-0", null, Clock.systemUTC());

    assertThat(restarted.outcome(undecided.id(), TIMEOUT)).isEqualTo(Outcome.COMMITTED);
    assertThat(restarted.outcome(abandoned.id(), TIMEOUT)).isEqualTo(Outcome.ABORTED);
    assertThat(restarted.outcome("0".repeat(64), TIMEOUT)).isEqualTo(Outcome.UNKNOWN);
    assertLog("first prepare", "first commit", "second rollback");
  }

  @Test
  void aTransactionWhoseInitiatorVanishedEndsAtExpiry() throws Exception {
    start(4, "");
    parties.call(initiator.begin(Duration.ofSeconds(5)), "bank-0", "work");
    parties.stop(Layout.MANAGER);

    assertLog("first rollback");
    Cluster cluster = new Cluster(parties.layout);
    Eventually.holds(() -> assertThat(cluster.stats("replica-1").count(Milestone.SETTLED)).isOne());
  }

  @Test
  void aClockTwoMinutesAheadIsNamedWithItsSetting() throws Exception {
    start(4, "");
    try (Transaction transaction =
        parties.initiator(Clock.offset(Clock.systemUTC(), Duration.ofMinutes(2))).begin()) {
      assertThatThrownBy(() -> parties.call(transaction, "bank-0", "work"))
          .hasMessageMatching(".*clock is 1\\d\\d s ahead.*clock-skew.*");
    }
    assertThat(log).isEmpty();
  }

  @Test
  void aWrongAdvertisedAddressIsNamedWithItsSetting() throws Exception {
    start(1, "");
    String url = new Cluster(parties.layout).url("bank-0");
    Files.writeString(
        parties.layout.folder("bank-0").resolve("group.conf"),
        Files.readString(parties.layout.groupFile())
            .replace(url, url.replace("127.0.0.1", "localhost")));
    Files.writeString(parties.layout.configFile("bank-0"), "");
    startFirst();
    try (Transaction transaction = initiator.begin()) {
      assertThatThrownBy(
              () ->
                  transaction.call(
                      parties.node(Layout.MANAGER).address("bank-0", Parties.SERVICE),
                      Parties.ACTION,
                      Parties.body("work")))
          .hasMessageContaining("the setting url")
          .hasMessageContaining("localhost");
    }
  }

  @Test
  void anAddressOutsideTheGroupIsNeverDialled() throws Exception {
    start(1, "");
    try (Transaction transaction = initiator.begin()) {
      assertThatThrownBy(
              () ->
                  transaction.call(
                      URI.create(new Ports().nextUrl()), Parties.ACTION, Parties.body("work")))
          .hasMessageContaining("the setting dial");
    }
  }
}
