package org.bftdc.internal.simulator;

import java.util.List;
import java.util.function.UnaryOperator;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Ack;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.BaCommit;
import org.bftdc.internal.protocol.record.Statement.Decision;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.rules.Records;
import org.bftdc.internal.simulator.check.Broken;
import org.bftdc.internal.simulator.liar.Fault;
import org.bftdc.internal.simulator.world.Node;
import org.bftdc.internal.simulator.world.Outage;
import org.bftdc.internal.simulator.world.ParticipantNode;

/**
 * For each rule of orphans and removals that seeds seldom need, the schedule that needs it. Its
 * types are the JDK's, to cross class loaders.
 */
public final class RecoveryStories implements UnaryOperator<String> {
  /** Returns the promise that the story broke, or else what harm it did. */
  @Override
  public String apply(String story) {
    try {
      return switch (story) {
        case "rejoined" -> rejoinedCoordinator();
        case "forgotten" -> forgottenOutcome();
        case "given up" -> orphanOfADrainedSet();
        case "old image" -> imageFromBeforeTheSet();
        case "other transaction" -> outcomeOfAnotherTransaction();
        case "slow scan" -> copyWithASlowScan();
        case "unscanned" -> drainBeforeTheScan();
        case "clock back" -> beginInADrainedSet();
        case "removed intruder" -> removedIntruder();
        case "removed initiator" -> removalThatSomeHaveFirst();
        case "removed in plain mode" -> removalAfterAPlainRestart();
        case "brought by a liar" -> removedInitiatorWithALiar();
        default -> throw new IllegalArgumentException(story);
      };
    } catch (Broken broken) {
      return broken.promise();
    }
  }

  /** Commits a transfer whose outcome does not reach bank 0, until the result is run. */
  private static Runnable commitUnheard(Stage stage) {
    Runnable mend = stage.cut(p -> p.is(Kind.OUTCOME) && p.to().equals(stage.bank(0)));
    stage.outcome(stage.begin());
    return mend;
  }

  private static String stillPrepared(Stage stage) {
    stage.pass(60_000);
    return stage.bank(0).inDoubt().isEmpty() ? "ended by a guess" : SetStories.NO_HARM;
  }

  /** The plain coordinator and the bank both lose their stores, and a file is late. */
  private static String rejoinedCoordinator() {
    SetStage play = new SetStage(1, false);
    Stage stage = play.stage;
    play.world.start();
    Group late = play.successor(play.world.wall(), 1);
    commitUnheard(stage);
    play.world.distribute(late);
    play.world.start();
    stage.replica(0).stop(new Outage(Outage.Loss.STORE, 10));
    stage.bank(0).stop(new Outage(Outage.Loss.STORE, 100));
    return stillPrepared(stage);
  }

  /** As when a database is restored, or an earlier release has acked a branch that it left. */
  private static String forgottenOutcome() {
    Stage stage = new SetStage(4, false).stage;
    stage.world.start();
    Runnable mend = commitUnheard(stage);
    ParticipantNode bank = stage.bank(0);
    bank.stop(new Outage(Outage.Loss.OLD_COPY, 2 * SetStage.TUNING.retention()));
    ackUnapplied(stage, bank);
    mend.run();
    stage.pass(2 * SetStage.TUNING.retention());
    return stillPrepared(stage);
  }

  private static void ackUnapplied(Stage stage, ParticipantNode bank) {
    Signed<Registration> own = registrationOf(stage, bank);
    Signed<?> ack = bank.signerIn(own.tx()).sign(own.tx(), new Ack(own.digest(), Outcome.COMMIT));
    Message message = new Message(Kind.ACK, own.tx(), own.digest(), List.of(ack));
    // Through a copy that no checker watches.
    ParticipantNode earlier = stage.world.copy(bank, true, 1);
    earlier.excuse();
    stage.world.replicas().forEach(replica -> earlier.send(replica.key(), message));
  }

  private static Signed<Registration> registrationOf(Stage stage, Node bank) {
    List<Signed<Registration>> own =
        stage.records(Registration.class).stream()
            .filter(record -> record.signer().equals(bank.key()))
            .toList();
    return own.get(own.size() - 1);
  }

  /** The operators have given up on the bank, and switched off the set in which it had voted. */
  private static String orphanOfADrainedSet() {
    SetStage play = new SetStage(4, false);
    play.world.start();
    commitUnheard(play.stage);
    play.replaceNow(4, 5, 6, 7);
    play.stage.pass(SetStage.TO_CLOSE);
    play.stage.bank(0).noteDrained(play.founding.id());
    play.stage.bank(0).stop(new Outage(Outage.Loss.STORE, 10));
    return stillPrepared(play.stage);
  }

  /** The bank goes back to a store and a group file that lack the set in which it has voted. */
  private static String imageFromBeforeTheSet() {
    SetStage play = new SetStage(4, false);
    play.world.start();
    play.stage.bank(0).backUp();
    play.replaceNow(4, 5, 6, 7);

    commitUnheard(play.stage).run();
    play.stage.bank(0).stop(new Outage(Outage.Loss.OLD_COPY, 10));
    play.stage.pass(20_000);
    play.stage.bank(0).offer(play.world.group());
    play.stage.drain();
    return SetStories.NO_HARM;
  }

  /** A liar answers an inquiry with the true proof that another transaction has aborted. */
  private static String outcomeOfAnotherTransaction() {
    Stage stage = Stage.started(4);
    Runnable deaf = stage.cut(p -> p.is(Kind.PREPARE));
    Digest aborted = stage.begin();
    stage.outcome(aborted);
    deaf.run();
    Node liar = stage.replica(3);
    liar.distrust();
    stage.cut(p -> p.is(Kind.OUTCOME) && p.message().tx().equals(aborted) && p.from().correct());
    Runnable mend =
        stage.cut(
            p ->
                p.is(Kind.OUTCOME)
                    && p.to().equals(stage.bank(0))
                    && !p.message().tx().equals(aborted));
    stage.outcome(stage.begin());
    stage.bank(0).stop(new Outage(Outage.Loss.STORE, 10));
    stage.pass(1_000);
    Digest orphan = stage.bank(0).inDoubt().get(0).id();
    List<Signed<?>> records =
        Records.of(liar.signerIn(aborted).sign(aborted, new Decision(Outcome.ABORT)))
            .and(
                stage.records(BaCommit.class).stream().filter(r -> r.tx().equals(aborted)).toList())
            .and(stage.records(Activation.class))
            .list();
    liar.send(stage.bank(0).key(), new Message(Kind.OUTCOME, aborted, orphan, records));
    stage.pass(1_000);
    mend.run();
    stage.drain();
    return SetStories.NO_HARM;
  }

  /** A second copy hears a commit while a scan is under way that began before the prepare. */
  private static String copyWithASlowScan() {
    Stage stage = new SetStage(4, false).stage;
    stage.world.start();
    ParticipantNode copy = stage.world.copy(stage.bank(0), true, 30_000);
    stage.pass(100);
    copy.scan(5_000);
    stage.outcome(stage.begin());
    stage.pass(500);
    Runnable mend = commitUnheard(stage);
    stage.pass(10_000);
    mend.run();
    stage.drain();
    return SetStories.NO_HARM;
  }

  /** The bank has a new store, and has yet to find what its resource holds. */
  private static String drainBeforeTheScan() {
    SetStage play = new SetStage(1, false);
    play.world.start();
    commitUnheard(play.stage);
    play.replaceNow(1);
    play.stage.pass(SetStage.TO_CLOSE);
    ParticipantNode bank = play.stage.bank(0);
    bank.stop(new Outage(Outage.Loss.STORE, 10));
    play.stage.await(bank::up);
    boolean beforeTheScan = play.world.awaited(play.founding.id()).contains(bank.key());
    play.stage.await(() -> play.stage.count(Milestone.ORPHAN_FOUND) > 0);
    return beforeTheScan && play.world.awaited(play.founding.id()).contains(bank.key())
        ? SetStories.NO_HARM
        : "not waited for";
  }

  /** An initiator's own branches would join whatever it begins. */
  private static String beginInADrainedSet() {
    SetStage play = new SetStage(4, false);
    play.stage.pass(10_000);
    play.replaceNow(4, 5, 6, 7);
    KeyThief thief = play.steal(false);
    play.stage.initiator.noteDrained(play.founding.id());
    thief.setClockBack(play.stage.initiator);
    play.stage.initiator.run(play.stage.transfer());
    play.stage.pass(1_000);
    return play.stage.initiator.begun().isEmpty() ? SetStories.NO_HARM : "began in a drained set";
  }

  /** Without invitations, only its removal keeps a liar's participant from voting no. */
  private static String removedIntruder() {
    Stage stage = new Stage(4, SetStage.TUNING, true);
    stage.replica(0).corrupt(Fault.UNINVITED);
    stage.world.remove(stage.world.nodes().get(stage.world.nodes().size() - 1), 0);
    stage.world.start();
    stage.pass(1_000);
    stage.outcome(stage.begin());
    return SetStories.NO_HARM;
  }

  /** The coordinator has lost the open transaction, so the vote must bring it again. */
  private static String removalAfterAPlainRestart() {
    Stage stage = new SetStage(1, false).stage;
    stage.world.start();
    stage.pass(5_000);
    Runnable mend = stage.cut(p -> p.is(Kind.VOTE));
    stage.begin();
    stage.awaitPrepared();
    Stage.crash(stage.replica(0), 100);
    stage.world.remove(stage.initiator, -1_000);
    mend.run();
    stage.drain();
    return SetStories.NO_HARM;
  }

  /** A liar has the others take the transaction up, which must not let its branches in. */
  private static String removedInitiatorWithALiar() {
    Stage stage = Stage.started(4);
    stage.world.remove(stage.initiator, -1_000);
    Runnable mend = stage.cut(p -> p.is(Kind.REGISTER));
    Digest tx = stage.begin();
    Node liar = stage.replica(3);
    liar.distrust();
    Message fetch = new Message(Kind.FETCH, tx, List.copyOf(stage.records(Activation.class)));
    stage.world.replicas().forEach(replica -> liar.send(replica.key(), fetch));
    stage.pass(50);
    mend.run();
    stage.pass(20_000);
    return stage.endings(0).contains(Outcome.COMMIT)
        ? "a removed initiator committed"
        : SetStories.NO_HARM;
  }

  /** One replica hears of the initiator's removal before the transaction, and one other dies. */
  private static String removalThatSomeHaveFirst() {
    Stage stage = new SetStage(4, false).stage;
    stage.world.start();
    stage.pass(5_000);
    Node late = stage.replica(3);
    Runnable mend = stage.cut(p -> p.to().equals(late) || p.is(Kind.BA_PRE_PREPARE));
    stage.begin();
    stage.awaitPrepared();
    stage.world.remove(stage.initiator, -1_000);
    stage.replica(0).stop(new Outage(Outage.Loss.NOTHING, Outage.FOR_GOOD));
    stage.replica(0).distrust();
    mend.run();
    stage.drain();
    return SetStories.NO_HARM;
  }
}
