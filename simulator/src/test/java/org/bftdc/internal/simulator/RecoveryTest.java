package org.bftdc.internal.simulator;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.bftdc.internal.protocol.machine.CompletedTransactions;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Durability;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Statement.BaCommit;
import org.bftdc.internal.protocol.record.Statement.Decision;
import org.bftdc.internal.protocol.replica.CertifiedDecision;
import org.bftdc.internal.protocol.rules.Reason;
import org.bftdc.internal.simulator.world.Fact;
import org.bftdc.internal.simulator.world.Job;
import org.bftdc.internal.simulator.world.Node;
import org.bftdc.internal.simulator.world.Outage;
import org.bftdc.internal.simulator.world.ParticipantNode;
import org.bftdc.internal.simulator.world.Work;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Outages, and faults that the users of other transaction managers have met. Time is simulated. */
class RecoveryTest {
  private static final long MINUTE = 60_000;

  /** OpenLiberty/open-liberty#35800. */
  @ParameterizedTest
  @ValueSource(ints = {1, 4})
  void aCallRepeatedAfterAFailedRegistrationRegistersAnew(int replicas) {
    Stage stage = Stage.started(replicas);
    Runnable mend = stage.cut(p -> p.is(Kind.REGISTERED) && p.to().equals(stage.bank(0)));
    Digest tx = stage.begin();

    stage.await(() -> stage.count(Milestone.REGISTRATION_FAILED) == 1);
    mend.run();

    assertThat(stage.outcome(tx)).isEqualTo(Outcome.COMMIT);
    stage.drain();
    assertThat(stage.sentBy(stage.bank(0), Kind.REGISTER).map(Message::branch).distinct())
        .hasSize(2);
    assertThat(stage.endings(0)).containsExactly(Outcome.ABORT, Outcome.COMMIT);
  }

  /** OpenLiberty/open-liberty#27885. */
  @ParameterizedTest
  @EnumSource(names = {"REGISTER", "VOTE", "REQUEST", "BA_COMMIT"})
  void anyMessageMayBeTheFirstThatAReplicaSees(Kind first) {
    Stage stage = Stage.started(4);
    Node fresh = stage.replica(3);
    // Banks that wait for the outcome repeat their votes, also to replicas that never asked.
    Runnable mend = stage.cut(p -> (p.to().equals(fresh) && !p.is(first)) || p.is(Kind.OUTCOME));
    Digest tx = stage.begin();

    stage.await(() -> fresh.openCount() == 1);
    mend.run();

    stage.await(() -> CompletedTransactions.find(fresh.disk(), tx).isPresent());
    assertThat(
            CompletedTransactions.find(fresh.disk(), tx)
                .map(CertifiedDecision::read)
                .map(CertifiedDecision::outcome))
        .contains(Outcome.COMMIT);
    stage.drain();
  }

  /** OpenLiberty/open-liberty#27885. */
  @Test
  void commitMayBeTheFirstThatARestartedParticipantSees() {
    Stage stage = Stage.started(4);
    Digest tx = stage.begin();
    stage.awaitPrepared();
    Stage.crash(stage.bank(0), 100);
    stage.cut(p -> p.from().equals(stage.bank(0)) && p.is(Kind.VOTE));

    assertThat(stage.outcome(tx)).isEqualTo(Outcome.COMMIT);
    stage.drain();
    assertThat(stage.endings(0)).containsExactly(Outcome.COMMIT);
  }

  /** OpenLiberty/open-liberty#25472. */
  @ParameterizedTest
  @ValueSource(ints = {1, 4})
  void aLostAckIsRepeatedAfterEveryReplicaRestarts(int replicas) {
    Stage stage = Stage.started(replicas);
    Runnable mend = stage.cut(p -> p.is(Kind.ACK));
    // A branch that the reply does not name sends the Request to all, so each syncs its decision.
    Work unnamed =
        new Work(
            stage.bank(0),
            Durability.DURABLE,
            Work.Conduct.PREPARES,
            Work.Reply.UNNAMED,
            List.of());
    stage.initiator.run(Job.commit(unnamed, Work.durable(stage.bank(1))));
    stage.await(() -> !stage.initiator.told().isEmpty());
    stage.pass(100);
    assertThat(stage.bank(0).openCount()).isZero();

    stage.world.replicas().forEach(replica -> Stage.crash(replica, 1_000));
    mend.run();
    stage.pass(2_000);

    assertThat(stage.count(Milestone.RESTORED)).isEqualTo(replicas);
    assertThat(stage.count(Milestone.SETTLED)).isEqualTo(replicas);
    assertThat(stage.endings(0)).containsExactly(Outcome.COMMIT);
    stage.drain();
  }

  /** jbosstm/narayana#1387. */
  @Test
  void aScanBetweenPrepareAndTheLogWriteLeavesTheBranchAlone() {
    Stage stage = Stage.started(4);
    ParticipantNode bank = stage.bank(0);
    Digest tx = stage.begin();
    stage.await(() -> !bank.inDoubt().isEmpty());

    bank.scan(0);
    stage.pass(0);

    assertThat(bank.disk().under("")).as("the log, when the scan has been handled").isEmpty();
    assertThat(stage.outcome(tx)).isEqualTo(Outcome.COMMIT);
    stage.drain();
    assertThat(stage.count(Milestone.ORPHAN_ROLLED_BACK)).isZero();
    assertThat(stage.endings(0)).containsExactly(Outcome.COMMIT);
  }

  @Test
  void aCrashBetweenPrepareAndTheLogWriteRollsTheBranchBack() {
    Stage stage = Stage.started(4);
    Digest tx = stage.begin();
    stage.await(() -> !stage.bank(0).inDoubt().isEmpty());

    Stage.crash(stage.bank(0), 100);

    assertThat(stage.outcome(tx)).isEqualTo(Outcome.ABORT);
    stage.drain();
    assertThat(stage.count(Milestone.ORPHAN_ROLLED_BACK)).isEqualTo(1);
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 4})
  void aBankWithANewStoreCommitsWhatItHadPrepared(int replicas) {
    Stage stage = Stage.started(replicas);
    Runnable mend = stage.cut(p -> p.is(Kind.OUTCOME));
    assertThat(stage.outcome(stage.begin())).isEqualTo(Outcome.COMMIT);

    stage.bank(0).stop(new Outage(Outage.Loss.STORE, 100));
    mend.run();

    stage.drain();
    assertThat(stage.endings(0)).containsExactly(Outcome.COMMIT);
  }

  @Test
  void aPlainCoordinatorThatLostTheOpenTransactionSaysThatItNeverCommitted() {
    Stage stage = Stage.started(1);
    stage.begin();
    stage.await(() -> !stage.bank(0).inDoubt().isEmpty());

    stage.initiator.stop(new Outage(Outage.Loss.NOTHING, Outage.FOR_GOOD));
    stage.bank(1).stop(new Outage(Outage.Loss.NOTHING, Outage.FOR_GOOD));
    Stage.crash(stage.replica(0), 100);
    stage.bank(0).stop(new Outage(Outage.Loss.STORE, 100));

    stage.pass(5_000);
    assertThat(stage.endings(0)).containsExactly(Outcome.ABORT);
  }

  /** spring-projects/spring-ws#1150. */
  @Test
  void storedVotesStillCountAfterTenMinutesDown() {
    Stage stage = Stage.started(4);
    Runnable mend = stage.cut(p -> p.is(Kind.BA_COMMIT));
    stage.begin();
    stage.await(() -> stage.records(BaCommit.class).size() == 4);

    stage.world.nodes().forEach(node -> Stage.crash(node, 10 * MINUTE));
    stage.pass(MINUTE);
    mend.run();
    stage.pass(9 * MINUTE + 2_000);

    assertThat(stage.endings(0)).containsExactly(Outcome.COMMIT);
    assertThat(stage.endings(1)).containsExactly(Outcome.COMMIT);
    assertThat(stage.initiator.told().values()).containsExactly(Outcome.COMMIT);
    stage.drain();
  }

  /** spring-projects/spring-ws#1150. */
  @Test
  void aClockTwoMinutesAheadIsNamedWithItsSetting() {
    Stage stage = Stage.started(4);
    stage.initiator.setClock(2 * MINUTE + 500);
    stage.begin();
    stage.pass(100);

    assertThat(stage.sentBy(stage.replica(0), Kind.REFUSED))
        .isNotEmpty()
        .allSatisfy(
            refused ->
                assertThat(refused.refusal()).hasMessageContainingAll("120 s ahead", "clock-skew"));
  }

  @ParameterizedTest
  @ValueSource(ints = {4, 7})
  void withMoreThanFDownNothingIsDecidedUntilTheyReturn(int replicas) {
    Stage stage = Stage.started(replicas);
    Runnable mend = stage.cut(p -> p.is(Kind.VOTE));
    Digest tx = stage.begin();
    stage.awaitPrepared();
    for (int index = 0; index < stage.world.group().weakQuorum(); index++) {
      Stage.crash(stage.replica(index), 5 * MINUTE);
    }
    mend.run();

    stage.pass(5 * MINUTE - 1);
    assertThat(stage.records(Decision.class)).isEmpty();
    assertThat(stage.initiator.told()).isEmpty();
    assertThat(stage.bank(0).inDoubt()).hasSize(1);

    stage.pass(5_000);
    assertThat(stage.endings(0)).containsExactly(stage.initiator.told().get(tx));
    stage.drain();
  }

  /** Consensys-Incorporated/quorum#1664. */
  @Tag("slow")
  @Test
  void hoursDownWithAThousandOpenStayQuietAndAllDecideSoonAfter() {
    int open = 1_000;
    long outage = 120 * MINUTE;
    Stage stage = Stage.started(4);
    Runnable mend = stage.cut(p -> p.is(Kind.VOTE));
    Job job = Job.commit(Work.durable(stage.bank(0)));
    // At a pace that the limiter lets through while no commit ends.
    for (int i = 0; i < open; i++) {
      stage.initiator.run(job);
      stage.pass(15);
    }
    stage.pass(200);
    assertThat(stage.bank(0).inDoubt()).hasSize(open);
    Stage.crash(stage.replica(0), outage);
    Stage.crash(stage.replica(1), outage);
    stage.cut(p -> !p.to().up());
    mend.run();
    stage.pass(5 * MINUTE);

    for (long minute = 5; minute * MINUTE < outage - MINUTE; minute++) {
      stage.facts.clear();
      stage.pass(MINUTE);
      assertThat(stage.all(Fact.Sent.class).count() / 60).as("messages a second").isLessThan(open);
      assertThat(stage.count(Milestone.VIEW_CHANGE_SENT)).as("views running away").isZero();
    }

    assertThat(stage.initiator.told()).isEmpty();
    stage.pass(2 * MINUTE);
    assertThat(stage.initiator.told()).hasSize(open);
    assertThat(stage.world.nodes()).allMatch(node -> node.openCount() == 0);
  }

  @Test
  void aVanishedInitiatorsTransactionEndsAtItsExpiry() {
    Stage stage = Stage.started(4);
    stage.initiator.run(new Job(stage.transfer().calls(), Job.Finish.VANISH, 30_000, false));

    stage.pass(29_000);
    assertThat(stage.endings(0)).isEmpty();
    stage.pass(2_000);

    assertThat(stage.endings(0)).containsExactly(Outcome.ABORT);
    assertThat(stage.count(Milestone.ABORT_DECIDED)).isEqualTo(4);
    stage.drain();
  }

  @Test
  void aReplicaThatLostItsStoreSitsOutOldTransactionsAndServesNewOnes() {
    Stage stage = Stage.started(4);
    Node amnesiac = stage.replica(3);
    Digest old = stage.begin();
    stage.awaitPrepared();
    amnesiac.stop(new Outage(Outage.Loss.STORE, 1));

    assertThat(stage.outcome(old)).isEqualTo(Outcome.COMMIT);
    assertThat(stage.sentBy(amnesiac, Kind.REFUSED))
        .anyMatch(m -> m.refusedAs(Reason.BEFORE_REJOIN));
    assertThat(stage.sentBy(amnesiac, Kind.BA_COMMIT)).isEmpty();

    stage.pass(2 * MINUTE);
    Stage.crash(stage.replica(2), Outage.FOR_GOOD);
    assertThat(stage.outcome(stage.begin())).isEqualTo(Outcome.COMMIT);
  }

  @Test
  void aForgottenTransactionIsNeverTakenUpAgain() {
    Stage stage = Stage.started(4);
    stage.outcome(stage.begin());
    stage.drain();
    Message vote = stage.sentBy(stage.bank(0), Kind.VOTE).findFirst().orElseThrow();
    Stage.crash(stage.replica(0), 1);
    stage.pass(5_000);

    stage.bank(0).send(stage.replica(0).key(), vote);
    stage.pass(100);

    assertThat(stage.sentBy(stage.replica(0), Kind.REFUSED))
        .anyMatch(m -> m.refusedAs(Reason.TOO_OLD));
    assertThat(stage.replica(0).openCount()).isZero();
  }
}
