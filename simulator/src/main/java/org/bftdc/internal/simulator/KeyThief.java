package org.bftdc.internal.simulator;

import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.record.Ballot;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.BaCommit;
import org.bftdc.internal.protocol.record.Statement.Decision;
import org.bftdc.internal.protocol.record.Statement.Request;
import org.bftdc.internal.protocol.record.Statement.Timeout;
import org.bftdc.internal.protocol.rules.Reason;
import org.bftdc.internal.protocol.rules.RecordSigner;
import org.bftdc.internal.protocol.rules.Records;
import org.bftdc.internal.protocol.rules.Refusal;
import org.bftdc.internal.simulator.world.Context;
import org.bftdc.internal.simulator.world.Fact;
import org.bftdc.internal.simulator.world.Node;
import org.bftdc.internal.simulator.world.Outage;
import org.bftdc.internal.simulator.world.ParticipantNode;
import org.bftdc.internal.simulator.world.ReplicaNode;
import org.bftdc.internal.simulator.world.Work;
import org.bftdc.internal.simulator.world.World;

/**
 * Holds those keys of a drained set that are in no other set, and sees every message. It poses as
 * the replicas of other sets' transactions, and forges transactions of the drained set.
 */
final class KeyThief implements Consumer<Fact> {
  private static final int MARKS = 80;

  private final World world;
  private final Group set;
  private final List<ReplicaNode> keys;
  private final Map<Digest, Signed<Request>> madeUp = new HashMap<>();
  private final Set<Digest> toldCommit = new HashSet<>();
  private final Set<Digest> answered = new HashSet<>();
  private final boolean refusing;

  /** {@code refusing} says whether it refuses other sets' Registrations, or acknowledges them. */
  KeyThief(World world, Group set, List<ReplicaNode> keys, boolean refusing) {
    this.world = world;
    this.set = set;
    this.keys = keys;
    this.refusing = refusing;
    world.noteStolen(set.id());
    for (Node node : world.nodes()) {
      if (keys.stream().anyMatch(stolen -> stolen.key().equals(node.key()))) {
        node.distrust();
        node.stop(new Outage(Outage.Loss.NOTHING, Outage.FOR_GOOD));
      }
    }
    world.listen(this);

    world.report(
        new Fact.Incident(
            keys.get(0),
            keys.size() == set.replicas().size()
                ? "held every key of a drained set"
                : "held some keys of a drained set"));
  }

  /** Tells a random half of the nodes that the set is drained. */
  KeyThief knownToSome() {
    world.nodes().stream()
        .filter(node -> world.chance(0.5))
        .forEach(node -> node.noteDrained(set.id()));
    return this;
  }

  /** Takes the first drained set that has keys which no undrained one needs. */
  static Optional<KeyThief> steal(World world, boolean refusing) {
    List<Group> sets = world.group().bySet();
    List<Group> drained =
        sets.stream()
            .filter(set -> set.set().retired() && world.awaited(set.id()).isEmpty())
            .toList();
    for (Group set : drained) {
      List<ReplicaNode> keys =
          world.replicas().stream()
              .filter(node -> set.hasRole(node.key(), Role.REPLICA))
              .filter(
                  node ->
                      sets.stream()
                          .allMatch(
                              other ->
                                  other.equals(set) || !other.hasRole(node.key(), Role.REPLICA)))
              .toList();
      if (!keys.isEmpty()) {
        return Optional.of(new KeyThief(world, set, keys, refusing));
      }
    }
    return Optional.empty();
  }

  /**
   * With a faulty initiator, calls two banks in the drained set, to tell them different outcomes.
   */
  void callInDrainedSet(long created) {
    Signed<Activation> activation = makeUp(created, world.wall() + world.tuning().maxExpiry() / 2);
    for (ParticipantNode bank : world.participants().subList(0, 2)) {
      bank.call(new Context(activation, null), Work.durable(bank));
    }
  }

  /** If it holds all the set's keys, sets the initiator's clock back into the set's time. */
  void setClockBack(Node initiator) {
    if (keys.size() == set.replicas().size()) {
      initiator.setClock(set.set().until() - 1 - world.wall());
    }
  }

  /** Raises the set's marks, with proofs of forged transactions that expire across the span. */
  void raiseMarks(long span) {
    for (int i = 0; i < MARKS; i++) {
      Signed<Activation> activation = makeUp(world.wall() - 1, world.wall() + span * i / MARKS);
      Message proof =
          new Message(
              Kind.PROOF,
              activation.tx(),
              Records.of(activation).and(proof(set, activation.tx(), Outcome.ABORT)).list());
      set.replicas().forEach(replica -> keys.get(0).send(replica, proof));
    }
  }

  private Signed<Activation> makeUp(long created, long expires) {
    Node initiator = world.initiators().get(1);
    initiator.distrust();
    RecordSigner signer = initiator.signerFor(set);
    Signed<Activation> activation =
        signer.sign(
            Digest.ZERO, new Activation(Digest.random(world.random()), created, expires, 0));
    world.noteSet(activation);
    madeUp.put(
        activation.tx(),
        signer.sign(activation.tx(), new Request(Outcome.COMMIT, List.of(), true)));
    return activation;
  }

  @Override
  public void accept(Fact fact) {
    if (!(fact instanceof Fact.Sent sent) || !fact.node().correct()) {
      return;
    }
    Digest from = fact.node().key();
    Message message = sent.message();
    Signed<Request> own = madeUp.get(message.tx());
    if (message.kind() == Kind.REGISTER && answered.add(message.branch())) {
      say(
          from,
          key ->
              refusing && own == null
                  ? refuse(message, Reason.CLOSED)
                  : message.answer(Kind.REGISTERED));
      if (own != null) {
        say(
            from,
            key ->
                new Message(
                    Kind.PREPARE,
                    message.tx(),
                    message.branch(),
                    Records.of(own).and(message.records()).list()));
      }
    } else if (message.kind() == Kind.VOTE && answered.add(message.records().get(0).digest())) {
      Outcome outcome =
          own != null && toldCommit.add(message.tx()) ? Outcome.COMMIT : Outcome.ABORT;
      say(from, key -> outcome(key, Kind.OUTCOME, message, outcome));
    } else if (message.kind() == Kind.REQUEST && answered.add(message.tx())) {
      boolean commit =
          message.records().get(0).as(Request.class).statement().wanted() == Outcome.COMMIT;
      say(from, key -> outcome(key, Kind.RESULT, message, commit ? Outcome.ABORT : Outcome.COMMIT));
      say(from, key -> refuse(message, Reason.TOO_OLD));
      for (Digest replica : world.setOf(message.tx()).replicas()) {
        say(replica, key -> refuse(message, Reason.TOO_OLD));
        say(replica, key -> outcome(key, Kind.PROOF, message, Outcome.ABORT));
        say(
            replica,
            key ->
                new Message(
                    Kind.TIMEOUT,
                    message.tx(),
                    Records.of(key.signerFor(label(message)).sign(message.tx(), new Timeout()))
                        .and(message.records())
                        .list()));
      }
    } else if (message.kind() == Kind.INQUIRY && answered.add(message.branch())) {
      say(from, key -> refuse(message, Reason.UNSEEN));
      say(from, key -> outcome(key, Kind.OUTCOME, message, Outcome.ABORT));
    } else if (message.kind() == Kind.FETCH && own != null) {
      say(from, key -> refuse(message, Reason.TOO_OLD));
    }
  }

  private static Message refuse(Message message, Reason reason) {
    return message.refuse(new Refusal(reason, "says a stolen key"));
  }

  private Message outcome(Node key, Kind kind, Message cause, Outcome outcome) {
    Group label = label(cause);
    return new Message(
        kind,
        cause.tx(),
        cause.branch(),
        Records.of(key.signerFor(label).sign(cause.tx(), new Decision(outcome)))
            .and(proof(label, cause.tx(), outcome))
            .and(cause.records())
            .list());
  }

  /** The set to name in forged records: the stolen one or the transaction's, at random. */
  private Group label(Message cause) {
    return world.chance(0.5) ? set : world.setOf(cause.tx());
  }

  private List<Signed<BaCommit>> proof(Group label, Digest tx, Outcome outcome) {
    return keys.stream()
        .map(key -> key.signerFor(label).sign(tx, new BaCommit(new Ballot(0, outcome, tx))))
        .toList();
  }

  private void say(Digest to, Function<Node, Message> message) {
    keys.forEach(key -> key.send(to, message.apply(key)));
  }
}
