package org.bftdc.internal.simulator;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.bftdc.internal.protocol.audit.OutcomeEvidence;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Durability;
import org.bftdc.internal.protocol.rules.Reason;
import org.bftdc.internal.protocol.rules.Refusal;
import org.bftdc.internal.simulator.world.Fact;
import org.bftdc.internal.simulator.world.Job;
import org.bftdc.internal.simulator.world.Node;
import org.bftdc.internal.simulator.world.Outage;
import org.bftdc.internal.simulator.world.ReplicaNode;
import org.bftdc.internal.simulator.world.Work;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A replica that has missed an outcome records it within seconds, and nobody signs a Timeout. */
class CatchUpTest {
  private static final long SECONDS = 4_000;

  private final Stage stage = Stage.started(4);

  @ParameterizedTest
  @EnumSource(names = {"PREPARES", "READS_ONLY"})
  void afterLostProofs(Work.Conduct conduct) {
    stage.outcome(stage.begin());
    stage.pass(100);
    Runnable mend =
        stage.cut(
            p ->
                p.is(Kind.PROOF)
                    && p.message().records().stream()
                        .noneMatch(r -> r.signer().equals(p.to().key())));

    for (int i = 0; i < 12; i++) {
      Work work =
          new Work(stage.bank(i / 4), Durability.DURABLE, conduct, Work.Reply.NAMED, List.of());
      stage.initiator.run(Job.commit(work));
      stage.pass(100);
    }
    mend.run();

    assertAllRecordAllWithin(SECONDS);
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3})
  void afterARestartInMidTransaction(int index) {
    stage.outcome(stage.begin());
    Digest tx = stage.begin();
    stage.await(() -> stage.count(Milestone.BRANCH_PREPARED) == 3);
    Stage.crash(stage.replica(index), 2_500);
    stage.outcome(tx);
    stage.await(stage.replica(index)::up);

    assertAllRecordAllWithin(SECONDS);
  }

  @Test
  void afterManyTransactionsThatItNeverHeardOfThoughAllTheOthersRestartedToo() {
    Stage.crash(stage.replica(3), 120_000);
    for (int i = 0; i < 300; i++) {
      stage.outcome(stage.begin());
    }
    stage.pass(1_000);
    stage.world.replicas().subList(0, 3).forEach(replica -> Stage.crash(replica, 10));
    stage.pass(120_000 - stage.now());

    assertAllRecordAllWithin(2 * SECONDS);
    stage.drain();
  }

  /** A backup whose proof is late asks a branch that has ended, which says that it is unknown. */
  @Test
  void aBranchThatHasEndedIsNotTakenForALostOne() {
    Runnable mend =
        stage.cut(p -> p.to().equals(stage.replica(3)) && p.from() instanceof ReplicaNode);
    stage.outcome(stage.begin());
    stage.await(() -> stage.count(Milestone.BRANCH_UNKNOWN) > 0);
    stage.pass(1_000);
    mend.run();

    assertAllRecordAllWithin(SECONDS);
  }

  /** The first release knows no lists, and refuses one as a Fetch of an unknown transaction. */
  @Test
  void aReplicaOfTheFirstReleaseIsListedLittleAndKeepsNothingStored() {
    Node old = stage.replica(3);
    stage.cut(p -> p.is(Kind.DECIDED) && p.touches(old));
    stage.world.listen(
        fact -> {
          if (fact instanceof Fact.Sent sent
              && sent.message().kind() == Kind.DECIDED
              && sent.to().equals(old.key())) {
            old.send(sent.node().key(), sent.message().refuse(new Refusal(Reason.NOT_KNOWN, "")));
          }
        });

    while (stage.now() < 20_000) {
      stage.outcome(stage.begin());
      stage.pass(200);
    }
    stage.pass(20_000);

    assertThat(stage.sentBy(old, Kind.REFUSED).count()).isBetween(3L, 3 * 8L);
    assertThat(stage.replica(0).disk().under("decided/")).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(ints = {4, 7})
  void aReplicaLeftBehindForgetsWhileFOthersAreSilent(int replicas) {
    Stage group = Stage.started(replicas);
    long retention = group.world.tuning().retention();
    Digest tx = group.begin();
    group.await(() -> group.count(Milestone.BRANCH_PREPARED) == 1);
    Node late =
        group.world.replicas().stream()
            .filter(replica -> group.sentBy(replica, Kind.REGISTERED).findAny().isPresent())
            .reduce((first, second) -> second)
            .orElseThrow();
    Stage.crash(late, retention + 600_000);
    group.outcome(tx);
    group.pass(retention + 300_000);
    group
        .world
        .replicas()
        .subList(0, replicas / 3)
        .forEach(replica -> Stage.crash(replica, Outage.FOR_GOOD));

    group.pass(300_000 + SECONDS);

    assertThat(late.up()).isTrue();
    assertThat(late.openCount()).isZero();
    assertThat(group.count(Milestone.LEFT_BEHIND)).isOne();
  }

  @Test
  void aLiarAndAWrongClockMakeNoReplicaForgetALiveTransaction() {
    stage.cut(p -> p.is(Kind.VOTE));
    Digest tx = stage.begin();
    stage.awaitPrepared();

    Message tooOld = new Message(Kind.FETCH, tx, List.of()).refuse(new Refusal(Reason.TOO_OLD, ""));
    stage.replica(1).send(stage.replica(0).key(), tooOld);
    stage.replica(2).send(stage.replica(0).key(), tooOld);
    stage.pass(SECONDS);

    assertThat(stage.replica(0).openCount()).isOne();
  }

  private void assertAllRecordAllWithin(long millis) {
    stage.pass(millis);
    for (Node replica : stage.world.replicas()) {
      assertThat(stage.initiator.begun())
          .as("at %s", replica)
          .allMatch(tx -> OutcomeEvidence.stored(replica.disk(), tx).isPresent());
    }
    stage.pass(60_000);
    assertThat(stage.count(Milestone.TIMEOUT_SIGNED)).isZero();
  }
}
