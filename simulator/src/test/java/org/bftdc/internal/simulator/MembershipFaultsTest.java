package org.bftdc.internal.simulator;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.SplittableRandom;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.protocol.machine.ProtocolSettings;
import org.bftdc.internal.protocol.record.Crypto;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.Decision;
import org.bftdc.internal.protocol.record.Statement.Timeout;
import org.bftdc.internal.protocol.rules.DrainRule;
import org.bftdc.internal.runtime.group.SetReport;
import org.bftdc.internal.runtime.send.MemberPoll;
import org.bftdc.internal.simulator.world.Fact;
import org.bftdc.internal.simulator.world.InitiatorNode;
import org.bftdc.internal.simulator.world.Job;
import org.bftdc.internal.simulator.world.Node;
import org.bftdc.internal.simulator.world.Outage;
import org.bftdc.internal.simulator.world.ReplicaNode;
import org.bftdc.internal.simulator.world.Work;
import org.bftdc.internal.simulator.world.World;
import org.junit.jupiter.api.Test;

class MembershipFaultsTest {
  private static final long MINUTE = 60_000;
  private static final long HOUR = 60 * MINUTE;

  /** Four correct replicas with invitations, and a transfer in which both banks have prepared. */
  private static Stage prepared(long initiatorAhead) {
    Stage stage = new Stage(4);
    stage.world.distribute(stage.world.file(stage.world.group().sets(), true));
    stage.initiator.setClock(initiatorAhead);
    stage.world.start();
    stage.pass(5_000);
    stage.begin();
    stage.awaitPrepared();
    return stage;
  }

  // A party's removal strands the transactions that replicas have taken up already.

  @Test
  void aLateFileThatRemovesAParticipantLeavesNoOtherInDoubt() {
    Stage stage = prepared(0);
    stage.world.remove(stage.bank(1), -1_000);
    stage.pass(10 * MINUTE);

    assertThat(stage.bank(0).inDoubt()).as("branches in doubt at the bank that stays").isEmpty();
  }

  @Test
  void aLateFileThatRemovesTheInitiatorLeavesNoBankInDoubt() {
    Stage stage = prepared(0);
    stage.world.remove(stage.initiator, -1_000);
    // Past the expiry. No longer, since the replicas now change views as fast as they can.
    stage.pass(40_000);

    assertThat(stage.bank(0).inDoubt())
        .as("branches in doubt after %d view-changes", stage.count(Milestone.VIEW_CHANGE_SENT))
        .isEmpty();
  }

  @Test
  void aRemovalThatAllHaveInTimeLeavesNoBankInDoubtIfTheInitiatorIsWithinClockSkew() {
    Stage stage = prepared(30_000);
    stage.world.remove(stage.bank(1), -20_000);
    long removedAt =
        Objects.requireNonNull(stage.world.group().member(stage.bank(1).key())).removedAt();
    assertThat(removedAt).as("the removal is still to come").isGreaterThan(stage.world.wall());
    stage.pass(10 * MINUTE);

    assertThat(stage.bank(0).inDoubt()).as("branches in doubt at the bank that stays").isEmpty();
  }

  @Test
  void aReplicaStartsAgainAfterALateRemoval() {
    Stage stage = prepared(0);
    stage.world.remove(stage.bank(1), -1_000);
    stage.pass(5_000);
    // The first primary, which has stored a proposal that holds the bank's Registration.
    Stage.crash(stage.replica(0), 100);

    assertThatCode(() -> stage.pass(1_000)).doesNotThrowAnyException();
  }

  // The drain does not wait for a running initiator that has the founding file alone.

  /** What the poll reads from such a node: SetWatch.tick signs no report while it has one set. */
  private static DrainRule.State wordOfANodeWithOneSet(Group asker, Digest member) {
    Crypto neverAsked =
        new Crypto() {
          @Override
          public byte[] sign(byte[] content) {
            throw new AssertionError();
          }

          @Override
          public boolean verify(Digest signer, byte[] content, byte[] signature) {
            throw new AssertionError();
          }
        };
    return new MemberPoll.Answer(
            "an older fingerprint",
            SetReport.setsIn(""),
            SetReport.read("", asker, member, neverAsked))
        .on(1);
  }

  @Test
  void aRunningInitiatorThatLacksTheFileIsNotToldAbortForACommittedTransfer() {
    SetStage play = new SetStage(4, false);
    Stage stage = play.stage;
    World world = play.world;
    world.start();
    Runnable mend = stage.cut(p -> p.is(Kind.RESULT));
    Digest tx = stage.begin();
    stage.await(() -> stage.endings(0).equals(List.of(Outcome.COMMIT)));

    Group next = play.successor(world.wall(), 4, 5, 6, 7);
    world.publish(next);
    world.nodes().stream().filter(n -> !n.equals(stage.initiator)).forEach(n -> n.offer(next));
    world.start();
    stage.pass(SetStage.TO_CLOSE + 10_000);

    // The simulator's own model waits for the initiator. Real nodes go by the words below.
    Group old = next.in(play.founding.id());
    assertThat(world.awaited(old.id())).containsExactly(stage.initiator.key());
    List<Digest> awaited =
        DrainRule.awaited(
            old,
            key ->
                key.equals(stage.initiator.key())
                    ? wordOfANodeWithOneSet(next, key)
                    : node(world, key).wordOn(old.id()));
    if (awaited.isEmpty()) {
      new KeyThief(world, old, world.replicas().subList(0, 4), false);
    }
    mend.run();

    assertThatCode(() -> stage.pass(MINUTE)).doesNotThrowAnyException();
    assertThat(stage.initiator.told()).containsEntry(tx, Outcome.COMMIT);
  }

  private static Node node(World world, Digest key) {
    return world.nodes().stream().filter(node -> node.key().equals(key)).findFirst().orElseThrow();
  }

  // An initiator whose clock is set back begins in a drained set, and believes its keys.

  @Test
  void aDrainedSetsKeysCannotTellAnInitiatorThatItsRollbackHasCommitted() {
    SetStage play = new SetStage(4, false);
    Stage stage = play.stage;
    World world = play.world;
    world.start();
    stage.pass(10_000);
    play.replaceNow(4, 5, 6, 7);
    stage.pass(SetStage.TO_CLOSE);
    Group old = world.group().in(play.founding.id());
    assertThat(world.awaited(old.id())).as("the set is drained").isEmpty();

    List<ReplicaNode> stolen = List.copyOf(world.replicas().subList(0, 4));
    world.noteStolen(old.id());
    for (Node key : stolen) {
      key.distrust();
      key.stop(new Outage(Outage.Loss.NOTHING, Outage.FOR_GOOD));
    }
    world.listen(
        fact -> {
          if (fact instanceof Fact.Sent sent
              && sent.message().kind() == Kind.REQUEST
              && old.replicas().contains(sent.to())) {
            Digest tx = sent.message().tx();
            for (Node key : stolen) {
              Signed<?> lie = key.signerFor(old).sign(tx, new Decision(Outcome.COMMIT));
              key.send(sent.node().key(), new Message(Kind.RESULT, tx, List.of(lie)));
            }
          }
        });

    stage.initiator.setClock(-SetStage.TO_CLOSE - 5_000);
    stage.initiator.run(stage.transfer());

    assertThatCode(() -> stage.pass(5_000)).doesNotThrowAnyException();
  }

  // The cure for a clock that was ahead gets a correct replica named as a liar.

  @Test
  void rejoiningOnceTheClockIsRightMakesNoEvidenceAgainstTheReplica() {
    // Without the checkers, since one-word would stop the run before the evidence is stored.
    World world = new World(new SplittableRandom(1), 4, ProtocolSettings.DEFAULT);
    List<Fact> facts = new ArrayList<>();
    world.listen(facts::add);
    world.nodes().forEach(node -> node.setClock(2 * HOUR));
    world.start();
    InitiatorNode initiator = world.initiators().get(0);
    initiator.run(Job.commit(Work.durable(world.participants().get(0))));
    world.eventQueue().runFor(10_000);
    Digest tx = initiator.begun().get(0);
    assertThat(initiator.told()).containsEntry(tx, Outcome.COMMIT);
    assertThat(world.nodes()).allMatch(node -> node.openCount() == 0);

    // As docs/operate.md and ClockMark.CURE advise, now that no node has an open transaction.
    world.nodes().forEach(node -> node.setClock(0));
    ReplicaNode cured = world.replicas().get(0);
    cured.stop(new Outage(Outage.Loss.STORE, 100));
    world.eventQueue().runFor(2 * HOUR + MINUTE);

    ReplicaNode liar = world.replicas().get(3);
    liar.distrust();
    Signed<Activation> activation =
        facts.stream()
            .filter(Fact.Sent.class::isInstance)
            .map(fact -> ((Fact.Sent) fact).message().records())
            .flatMap(records -> Signed.select(records, Activation.class).stream())
            .findFirst()
            .orElseThrow();
    Signed<?> timeout = liar.signerIn(tx).sign(tx, new Timeout());
    liar.send(cured.key(), new Message(Kind.TIMEOUT, tx, List.of(timeout, activation)));
    world.eventQueue().runFor(5_000);

    assertThat(
            facts.stream()
                .filter(fact -> fact instanceof Fact.Accused && fact.node().correct())
                .map(fact -> ((Fact.Accused) fact).conflict())
                .filter(conflict -> conflict.accused().equals(cured.key()))
                .map(conflict -> cured + " " + conflict.description()))
        .isEmpty();
  }
}
