package org.bftdc.internal.simulator;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.audit.OutcomeEvidence;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.protocol.machine.ProtocolSettings;
import org.bftdc.internal.protocol.participant.JoinRule;
import org.bftdc.internal.protocol.record.Choice;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Durability;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.ReplicaSet;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.BaCommit;
import org.bftdc.internal.protocol.record.Statement.BaPrePrepare;
import org.bftdc.internal.protocol.record.Statement.CertificateEntry;
import org.bftdc.internal.protocol.record.Statement.Decision;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.record.Statement.ViewChange;
import org.bftdc.internal.protocol.record.Statement.Vote;
import org.bftdc.internal.protocol.rules.Certificate;
import org.bftdc.internal.protocol.rules.MessageRecords;
import org.bftdc.internal.protocol.rules.Proposal;
import org.bftdc.internal.protocol.rules.Reason;
import org.bftdc.internal.protocol.rules.RecordSigner;
import org.bftdc.internal.protocol.rules.Records;
import org.bftdc.internal.protocol.rules.Refusal;
import org.bftdc.internal.protocol.rules.VerifiedRecords;
import org.bftdc.internal.protocol.rules.ViewRequest;
import org.bftdc.internal.simulator.world.Fact;
import org.bftdc.internal.simulator.world.Job;
import org.bftdc.internal.simulator.world.Node;
import org.bftdc.internal.simulator.world.Outage;
import org.bftdc.internal.simulator.world.Work;
import org.junit.jupiter.api.Test;

class ReplicaSetsTest {
  private static List<Integer> setsOfCommits(SetStage play, int count) {
    return Stream.generate(play.stage::begin)
        .limit(count)
        .peek(tx -> assertThat(play.stage.outcome(tx)).isEqualTo(Outcome.COMMIT))
        .map(play::setOf)
        .toList();
  }

  private static Signed<Activation> activation(SetStage play, Group set, long created) {
    Signed<Activation> activation =
        play.world
            .initiators()
            .get(1)
            .signerFor(set)
            .sign(
                Digest.ZERO,
                new Activation(Digest.random(play.world.random()), created, created + 30_000, 0));
    play.world.noteSet(activation);
    return activation;
  }

  /** What replica 1 answers when a bank registers without checking anything itself. */
  private static Message answerToRegister(SetStage play, Signed<Activation> activation) {
    Node bank = play.stage.bank(2);
    bank.distrust();
    Signed<Registration> branch =
        bank.signerIn(activation.tx())
            .sign(
                activation.tx(),
                new Registration(Digest.ZERO, Durability.DURABLE, "sim://" + bank + "/2pc"));
    bank.send(
        play.stage.replica(1).key(),
        new Message(Kind.REGISTER, activation.tx(), branch.digest(), List.of(branch, activation)));
    play.stage.pass(100);
    return play.stage
        .all(Fact.Received.class)
        .filter(fact -> fact.node().equals(bank))
        .map(Fact.Received::message)
        .filter(message -> message.tx().equals(activation.tx()))
        .findFirst()
        .orElseThrow();
  }

  @Test
  void aTransactionEndsWhereItBeganAndTheNextGoesToTheNewSet() {
    SetStage play = new SetStage(4, true);
    play.world.start();
    Runnable mend = play.stage.cut(p -> p.is(Kind.VOTE));
    Digest open = play.stage.begin();
    play.stage.awaitPrepared();
    play.replaceNow(4, 5, 6, 7, 8, 9, 10);
    mend.run();

    assertThat(play.stage.outcome(open)).isEqualTo(Outcome.COMMIT);
    assertThat(play.setOf(open)).isOne();
    assertThat(setsOfCommits(play, 3)).containsOnly(2);
    play.stage.drain();
  }

  @Test
  void loadIsSpreadAndASetWithoutAQuorumIsPassedOverUntilItIsBack() {
    SetStage play = new SetStage(4, false);
    play.addBeside(4, 5, 6, 7);
    assertThat(setsOfCommits(play, 4)).containsExactly(1, 2, 1, 2);

    Stage.crash(play.stage.replica(0), 60_000);
    Stage.crash(play.stage.replica(1), 60_000);
    play.stage.begin();
    play.stage.pass(25_000);
    assertThat(setsOfCommits(play, 6)).containsOnly(2);

    play.stage.pass(60_000);
    assertThat(setsOfCommits(play, 2)).containsExactlyInAnyOrder(1, 2);
    play.stage.drain();
  }

  @Test
  void aReplicaThatLacksTheFileIsAsGoodAsDownAndCatchesUpOnceItHasIt() {
    SetStage play = new SetStage(4, true);
    Group next = play.successor(play.world.wall(), 1, 4, 2, 3);
    play.world.publish(next);
    Node behind = play.stage.replica(1);
    play.world.nodes().stream()
        .filter(node -> !node.equals(behind))
        .forEach(node -> node.offer(next));
    play.world.start();
    assertThat(setsOfCommits(play, 5)).containsOnly(2);
    List<Digest> begun = play.stage.initiator.begun();
    assertThat(begun).noneMatch(tx -> OutcomeEvidence.stored(behind.disk(), tx).isPresent());

    behind.offer(next);
    play.stage.await(
        () -> begun.stream().allMatch(tx -> OutcomeEvidence.stored(behind.disk(), tx).isPresent()));
  }

  @Test
  void aReplicaTakesNoRegisterFromAfterItsSetsEndNorAnyOnceThatHasClosed() {
    SetStage play = new SetStage(4, false);
    long until = play.world.wall();
    play.replaceNow(4, 1, 2, 3);

    assertThat(answerToRegister(play, activation(play, play.founding, until - 1)).kind())
        .isEqualTo(Kind.REGISTERED);
    assertThat(
            answerToRegister(play, activation(play, play.founding, until))
                .refusedAs(Reason.NOT_IN_FORCE))
        .isTrue();
    play.stage.pass(SetStage.TO_CLOSE);
    assertThat(
            answerToRegister(play, activation(play, play.founding, until - 1))
                .refusedAs(Reason.NOT_IN_FORCE))
        .isTrue();
  }

  @Test
  void aParticipantJoinsNoSetThatIsStillToComeByItsOwnClock() throws Refusal {
    SetStage play = new SetStage(4, false);
    long from = play.world.wall() + 86_400_000;
    play.world.distribute(play.successor(from, 4));
    RecordSigner bank = play.stage.bank(0).recordSigner();
    RecordSigner initiator = play.stage.initiator.signerFor(play.world.group().bySet().get(1));
    long now = play.world.wall();
    Signed<Activation> postdated =
        initiator.sign(Digest.ZERO, new Activation(Digest.ZERO, from, now + 10_000, 0));
    Signed<Activation> first =
        initiator.sign(Digest.ZERO, new Activation(Digest.ZERO, from, from + 10_000, 0));

    assertThatThrownBy(() -> JoinRule.check(bank, postdated, null, SetStage.TUNING, now))
        .hasMessageStartingWith("NOT_IN_FORCE");
    JoinRule.check(bank, first, null, SetStage.TUNING, from - SetStage.TUNING.clockSkew());
  }

  @Test
  void aFullQuotaInOneSetLeavesRoomInAnother() {
    SetStage play =
        new SetStage(
            4,
            new ProtocolSettings(400, 800, 20_000, 10_000, 400_000, 2_000, 30_000, 256, 1),
            false);
    play.addBeside(4, 1, 2, 3);
    long now = play.world.wall();

    assertThat(answerToRegister(play, activation(play, play.founding, now)).kind())
        .isEqualTo(Kind.REGISTERED);
    assertThat(answerToRegister(play, activation(play, play.founding, now)).refusedAs(Reason.BUSY))
        .isTrue();
    assertThat(
            answerToRegister(play, activation(play, play.world.group().bySet().get(1), now)).kind())
        .isEqualTo(Kind.REGISTERED);
  }

  @Test
  void oneRejoinCoversAllOfAReplicasSets() {
    SetStage play = new SetStage(4, false);
    play.addBeside(4, 1, 2, 3);
    long before = play.world.wall();
    play.stage.replica(1).stop(new Outage(Outage.Loss.STORE, 10));
    play.stage.pass(100);

    assertThat(play.world.group().bySet())
        .allMatch(
            set ->
                answerToRegister(play, activation(play, set, before))
                    .refusedAs(Reason.BEFORE_REJOIN));
  }

  @Test
  void aSetDrainsWithoutAParticipantOnlyOnceTheOperatorsGiveUpOnIt() {
    SetStage play = new SetStage(4, false);
    play.world.start();
    play.stage.begin();
    play.stage.awaitPrepared();
    Node gone = play.stage.bank(0);
    Stage.crash(gone, Outage.FOR_GOOD);
    play.replaceNow(4, 1, 2, 3);
    play.stage.pass(2 * SetStage.TO_CLOSE);
    assertThat(play.world.awaited(play.founding.id()))
        .contains(gone.key(), play.stage.replica(0).key());

    List<ReplicaSet> sets = play.world.group().sets();
    play.world.distribute(
        play.world.file(List.of(sets.get(0).givingUpOn(List.of(gone.key())), sets.get(1)), true));
    assertThat(play.world.awaited(play.founding.id())).isEmpty();
  }

  @Test
  void aLostPlainCoordinatorMayBeGivenUpOnToo() {
    SetStage play = new SetStage(1, false);
    Node lost = play.stage.replica(0);
    Stage.crash(lost, Outage.FOR_GOOD);
    play.replaceNow(1, 2, 3, 4);
    play.stage.pass(SetStage.TO_CLOSE);
    assertThat(play.world.awaited(play.founding.id())).containsExactly(lost.key());

    List<ReplicaSet> sets = play.world.group().sets();
    play.world.distribute(
        play.world.file(List.of(sets.get(0).givingUpOn(List.of(lost.key())), sets.get(1)), true));
    assertThat(play.world.awaited(play.founding.id())).isEmpty();
  }

  @Test
  void theProofsOfAStolenSetFillOnlySoMuchMemory() {
    SetStage play =
        new SetStage(
            4,
            new ProtocolSettings(400, 800, 20_000, 10_000, 400_000, 2_000, 30_000, 256, 8, 24),
            false);
    play.replaceNow(3, 4, 5, 6);
    play.stage.cut(p -> p.message().refusedAs(Reason.TOO_OLD));
    play.steal(false).raiseMarks(20_000);
    play.stage.pass(1_000);

    assertThat(play.stage.replica(3).openCount()).isEqualTo(24);
    assertThat(setsOfCommits(play, 2)).containsOnly(2);
  }

  @Test
  void anInitiatorStopsAskingASetThatIsGoneOnceItsRetentionHasPassed() {
    SetStage play = new SetStage(1, false);
    play.world.start();
    Stage.crash(play.stage.replica(0), Outage.FOR_GOOD);
    play.stage.begin();
    play.replaceNow(1, 2, 3, 4);
    play.stage.pass(SetStage.TUNING.retention());
    assertThat(play.stage.initiator.openCount()).isOne();

    play.stage.drain();
    assertThat(play.stage.initiator.openCount()).isZero();
  }

  @Test
  void retiredKeysCannotVouchForAnotherSetsTransaction() throws Refusal {
    SetStage play = new SetStage(4, false);
    play.replaceNow(4, 5, 6, 7);
    Digest tx = play.stage.begin();
    play.stage.outcome(tx);
    OutcomeEvidence genuine = OutcomeEvidence.stored(play.stage.initiator.disk(), tx).orElseThrow();
    genuine.check(play.world.auditor());

    for (Group label : play.world.group().bySet()) {
      Records forged = Records.of();
      play.world
          .replicas()
          .subList(0, 4)
          .forEach(key -> forged.and(key.signerFor(label).sign(tx, new Decision(Outcome.ABORT))));
      OutcomeEvidence receipt =
          new OutcomeEvidence(forged.and(genuine.all(Activation.class)).list());
      assertThatThrownBy(() -> receipt.check(play.world.auditor()))
          .hasMessageMatching("WRONG_(GROUP|SIGNER).*");
    }
    OutcomeEvidence untied = new OutcomeEvidence(List.copyOf(genuine.all(BaCommit.class)));
    assertThatThrownBy(() -> untied.check(play.world.auditor()))
        .hasMessageContaining("lacks the Activation");
  }

  @Test
  void aViewChangeOrACertificateWithAnUninvitedRegistrationIsRefusedWhole() throws Refusal {
    SetStage play = new SetStage(4, false);
    play.world.distribute(play.world.file(play.founding.sets(), true));
    play.world.start();
    Digest tx = play.stage.begin();
    play.stage.outcome(tx);
    play.stage.pass(1_000);
    List<Signed<CertificateEntry>> honest =
        OutcomeEvidence.stored(play.stage.replica(0).disk(), tx)
            .orElseThrow()
            .all(CertificateEntry.class);
    Registration invited = Signed.select(honest, Registration.class).get(0).statement();
    RecordSigner intruder = play.stage.bank(2).recordSigner();
    Signed<Registration> copied = intruder.sign(tx, invited);
    List<Signed<?>> all =
        Records.of(copied, intruder.sign(tx, new Vote(copied.digest(), Choice.PREPARED, List.of())))
            .and(honest)
            .list();
    RecordSigner primary = play.stage.replica(0).recordSigner();
    Signed<BaPrePrepare> proposal =
        primary.sign(tx, Certificate.of(Outcome.COMMIT, all).proposeIn(0));
    Signed<ViewChange> change =
        primary.sign(
            tx,
            new ViewChange(1, Signed.digests(Signed.select(all, Registration.class)), List.of()));
    MessageRecords shown =
        new VerifiedRecords(play.world.auditor(), tx, play.world.limits()).fromPeer(all);

    assertThatThrownBy(() -> Proposal.check(proposal, shown)).hasMessageStartingWith("UNINVITED");
    assertThatThrownBy(() -> ViewRequest.check(change, shown)).hasMessageStartingWith("UNINVITED");
  }

  @Test
  void anOutcomeForAnUnknownBranchIsStillAcked() {
    SetStage play = new SetStage(4, false);
    play.replaceNow(4, 1, 2, 3);
    Runnable mend = play.stage.cut(p -> p.is(Kind.ACK));
    play.stage.outcome(play.stage.begin());
    play.stage.await(() -> play.stage.bank(0).openCount() + play.stage.bank(1).openCount() == 0);
    play.stage.pass(100);
    assertThat(play.stage.replica(1).openCount()).isOne();

    mend.run();
    play.stage.await(() -> play.stage.replica(1).openCount() == 0);
  }

  @Test
  void unackedOutcomesDoNotKeepAReplicaFromRecordingAClosedSetsOthers() {
    int maxDebt = 4;
    SetStage play =
        new SetStage(
            4,
            new ProtocolSettings(
                400, 800, 20_000, 10_000, 400_000, 2_000, 30_000, 256, 2_000, maxDebt),
            false);
    Stage stage = play.stage;
    play.world.start();
    Runnable mend = stage.cut(p -> p.to().equals(stage.replica(3)));
    stage.cut(p -> p.is(Kind.ACK) && p.from().equals(stage.bank(0)));
    for (int i = 0; i < maxDebt; i++) {
      stage.outcome(stage.begin());
    }
    for (int i = 0; i < 2 * maxDebt; i++) {
      stage.initiator.run(Job.commit(Work.durable(stage.bank(1))));
      stage.pass(3_000);
    }
    play.replaceNow(4, 5, 6, 7);
    stage.pass(SetStage.TO_CLOSE);

    mend.run();
    stage.pass(60_000);

    assertThat(stage.all(Fact.Noted.class))
        .filteredOn(
            n -> n.node().equals(stage.replica(3)) && n.milestone() == Milestone.COMMIT_DECIDED)
        .hasSize(3 * maxDebt);
  }
}
