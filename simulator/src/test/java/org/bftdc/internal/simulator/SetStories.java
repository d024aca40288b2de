package org.bftdc.internal.simulator;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.function.UnaryOperator;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Durability;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.rules.Reason;
import org.bftdc.internal.protocol.rules.Refusal;
import org.bftdc.internal.simulator.check.Broken;
import org.bftdc.internal.simulator.liar.Fault;
import org.bftdc.internal.simulator.world.InitiatorNode;
import org.bftdc.internal.simulator.world.Job;
import org.bftdc.internal.simulator.world.Node;
import org.bftdc.internal.simulator.world.Outage;
import org.bftdc.internal.simulator.world.ParticipantNode;
import org.bftdc.internal.simulator.world.ReplicaNode;
import org.bftdc.internal.simulator.world.Work;

/**
 * For each rule of replica sets and invitations, the schedule that needs it. Its types are the
 * JDK's, to cross class loaders.
 */
public final class SetStories implements UnaryOperator<String> {
  static final String NO_HARM = "no harm";

  /** Returns the promise that the story broke, or else what harm it did. */
  @Override
  public String apply(String story) {
    try {
      return switch (story) {
        case "old file" -> yesterdaysFile();
        case "postponed" -> postponedEnd();
        case "void Timeouts" -> timeoutsOfALeaver();
        case "acknowledgements" -> stolenAcknowledgements();
        case "refusals" -> stolenRefusals();
        case "Prepares" -> stolenPrepares();
        case "too old" -> stolenTooOld();
        case "marks" -> raisedMarks();
        case "retired" -> callInDrainedSet(false);
        case "backdated" -> callInDrainedSet(true);
        case "late replica" -> lateReplica();
        case "switched off" -> switchedOff();
        case "uninvited" -> uninvited(true);
        case "replicas in format 1" -> uninvited(false);
        case "initiator in format 1" -> initiatorInFormatOne();
        default -> new RecoveryStories().apply(story);
      };
    } catch (Broken broken) {
      return broken.promise();
    }
  }

  private static String end(SetStage play) {
    play.stage.drain();
    return NO_HARM;
  }

  /** A bank that has prepared in the new set is given the file from before. */
  private static String yesterdaysFile() {
    SetStage play = new SetStage(4, false);
    play.replaceNow(4, 5, 6, 7);
    Runnable mend = play.stage.cut(p -> p.is(Kind.OUTCOME));
    play.stage.begin();
    play.stage.awaitPrepared();
    play.stage.bank(0).offer(play.founding);
    mend.run();
    return end(play);
  }

  /** A file brings a set back whose keys have been stolen since its end. */
  private static String postponedEnd() {
    SetStage play = new SetStage(4, false);
    play.replaceNow(4, 5, 6, 7);
    KeyThief thief = play.steal(false);
    Group revived =
        play.world.file(List.of(play.founding.set(), play.world.group().sets().get(1)), true);
    play.world.participants().forEach(bank -> bank.offer(revived));
    thief.callInDrainedSet(play.world.wall());
    return end(play);
  }

  /**
   * The file comes after its time, and only Timeouts can end a transaction that began meanwhile.
   */
  private static String timeoutsOfALeaver() {
    SetStage play = new SetStage(4, false);
    play.world.start();
    Group late = play.successor(play.world.wall(), 4, 1, 2, 3);
    play.stage.cut(p -> p.is(Kind.PREPARE) && p.to().equals(play.stage.bank(1)));
    play.stage.begin();
    play.stage.await(() -> play.stage.count(Milestone.BRANCH_PREPARED) == 1);
    Stage.crash(play.stage.bank(1), 100_000);
    play.world.distribute(late);
    play.world.start();
    play.stage.pass(2 * SetStage.TO_CLOSE);
    if (!play.stage.bank(0).inDoubt().isEmpty()) {
      // Views then follow each other without end, which takes long to simulate.
      play.stage.judge();
    }
    return end(play);
  }

  /**
   * No replica hears of a branch that the initiator does not name, and stolen keys acknowledge it.
   */
  private static String stolenAcknowledgements() {
    SetStage play = new SetStage(4, false);
    play.replaceNow(4, 5, 6, 7);
    play.steal(false);
    ParticipantNode unheard = play.stage.bank(0);
    play.stage.cut(p -> p.from().equals(unheard) && p.is(Kind.REGISTER));
    play.stage.initiator.run(
        Job.commit(
            new Work(
                unheard, Durability.DURABLE, Work.Conduct.PREPARES, Work.Reply.UNNAMED, List.of()),
            Work.durable(play.stage.bank(1))));
    return end(play);
  }

  private static String stolenRefusals() {
    SetStage play = new SetStage(4, true);
    play.replaceNow(4, 5, 6, 7);
    play.steal(true);
    for (int i = 0; i < 10; i++) {
      play.stage.outcome(play.stage.begin());
    }
    return end(play);
  }

  /**
   * A durable branch must wait for a quorum's Prepares while a volatile one may yet flush to it.
   */
  private static String stolenPrepares() {
    SetStage play = new SetStage(4, false);
    Stage stage = play.stage;
    play.replaceNow(4, 5, 6, 7);
    List<Node> retired = retire(play);
    stage.cut(p -> p.is(Kind.PREPARE) && p.to().equals(stage.bank(1)));
    stage.initiator.run(
        Job.commit(
            Work.durable(stage.bank(0)),
            new Work(
                stage.bank(1),
                Durability.VOLATILE,
                Work.Conduct.PREPARES,
                Work.Reply.NAMED,
                List.of())));
    stage.await(() -> stage.count(Milestone.REQUEST_SEEN) > 0);
    Message request = stage.sentBy(stage.initiator, Kind.REQUEST).findFirst().orElseThrow();
    Digest branch = stage.sentBy(stage.bank(0), Kind.REGISTER).findFirst().orElseThrow().branch();
    retired.forEach(
        key ->
            key.send(
                stage.bank(0).key(),
                new Message(Kind.PREPARE, request.tx(), branch, request.records())));
    stage.pass(1_000);
    return stage.bank(0).inDoubt().isEmpty() ? end(play) : "prepared before the flush";
  }

  /** While the votes are on their way, stolen keys tell the replicas to forget the transaction. */
  private static String stolenTooOld() {
    SetStage play = new SetStage(4, false);
    play.replaceNow(4, 5, 6, 7);
    List<Node> retired = retire(play);
    Runnable mend = play.stage.cut(p -> p.is(Kind.VOTE));
    Digest tx = play.stage.begin();
    play.stage.awaitPrepared();
    Message tooOld =
        new Message(Kind.FETCH, tx, List.of())
            .refuse(new Refusal(Reason.TOO_OLD, "says a stolen key"));
    retired.forEach(
        key -> play.world.setOf(tx).replicas().forEach(replica -> key.send(replica, tooOld)));
    retired.forEach(key -> key.send(play.stage.initiator.key(), tooOld));
    play.stage.pass(100);
    mend.run();
    end(play);
    return play.stage.initiator.told().containsKey(tx) ? NO_HARM : "the initiator gave up";
  }

  private static List<Node> retire(SetStage play) {
    List<Node> retired = List.copyOf(play.world.replicas().subList(0, 4));
    retired.forEach(Node::distrust);
    retired.forEach(node -> Stage.crash(node, Outage.FOR_GOOD));
    return retired;
  }

  /**
   * One replica is in both sets, and the new one has a liar, so it cannot do without that replica.
   */
  private static String raisedMarks() {
    SetStage play = new SetStage(4, true);
    play.set(0, 3, 4, 5, 6);
    play.stage.replica(4).corrupt(Fault.FORCE_ABORT);
    play.replaceNow(3, 4, 5, 6);
    play.steal(false).raiseMarks(SetStage.TUNING.maxExpiry() - 1);
    play.stage.pass(3_000);
    assertThat(play.stage.count(Milestone.LEFT_BEHIND)).isPositive();
    play.stage.replica(3).stop(new Outage(Outage.Loss.NOTHING, 1));
    play.stage.pass(100);
    play.stage.initiator.run(
        new Job(play.stage.transfer().calls(), Job.Finish.COMMIT, 10_000, false));
    return end(play);
  }

  /** A faulty initiator begins in the drained set: now, or as if long ago. */
  private static String callInDrainedSet(boolean backdated) {
    SetStage play = new SetStage(4, false);
    play.replaceNow(4, 5, 6, 7);
    play.steal(false).callInDrainedSet(backdated ? 0 : play.world.wall());
    return end(play);
  }

  /** The quorum needs a replica that first hears of the transaction after its set has closed. */
  private static String lateReplica() {
    SetStage play = new SetStage(4, false);
    Stage stage = play.stage;
    play.world.start();
    Runnable mend = stage.cut(p -> p.touches(stage.replica(3)) || p.is(Kind.VOTE));
    stage.begin();
    stage.awaitPrepared();
    Stage.crash(stage.replica(0), Outage.FOR_GOOD);
    play.replaceNow(4, 5, 6, 7);
    stage.pass(SetStage.TO_CLOSE + 1_000);
    mend.run();
    return end(play);
  }

  /** A plain coordinator forgets a branch that is prepared at a bank, which stays down for long. */
  private static String switchedOff() {
    SetStage play = new SetStage(1, false);
    Stage stage = play.stage;
    play.world.start();
    Runnable mend = stage.cut(p -> p.is(Kind.VOTE));
    stage.initiator.run(Job.commit(Work.durable(stage.bank(0))));
    stage.await(() -> stage.count(Milestone.BRANCH_PREPARED) == 1);
    Stage.crash(stage.initiator, Outage.FOR_GOOD);
    Stage.crash(stage.replica(0), 100);
    Stage.crash(stage.bank(0), SetStage.TO_CLOSE + 10_000);
    mend.run();
    Group next = play.successor(play.world.wall(), 1, 2, 3, 4);
    play.world.distribute(next);
    play.world.replicas().subList(1, 5).forEach(Node::start);
    stage.await(() -> play.world.awaited(play.founding.id()).isEmpty());
    Stage.crash(stage.replica(0), Outage.FOR_GOOD);
    return end(play);
  }

  private static String uninvited(boolean replicasKnow) {
    SetStage play = new SetStage(4, true);
    play.stage.replica(0).corrupt(Fault.UNINVITED);
    Group inviting = play.world.file(play.founding.sets(), true);
    play.world.nodes().stream()
        .filter(node -> replicasKnow || !(node instanceof ReplicaNode))
        .forEach(node -> node.offer(inviting));
    play.world.start();
    for (int i = 0; i < 8; i++) {
      play.stage.outcome(play.stage.begin());
    }
    return end(play);
  }

  private static String initiatorInFormatOne() {
    SetStage play = new SetStage(4, true);
    Group inviting = play.world.file(play.founding.sets(), true);
    play.world.nodes().stream()
        .filter(node -> !(node instanceof InitiatorNode))
        .forEach(node -> node.offer(inviting));
    play.world.start();
    play.stage.outcome(play.stage.begin());
    return end(play);
  }
}
