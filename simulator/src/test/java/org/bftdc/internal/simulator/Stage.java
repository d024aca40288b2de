package org.bftdc.internal.simulator;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.BooleanSupplier;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.protocol.machine.ProtocolSettings;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement;
import org.bftdc.internal.simulator.check.Checkers;
import org.bftdc.internal.simulator.check.Conditions;
import org.bftdc.internal.simulator.world.Fact;
import org.bftdc.internal.simulator.world.InitiatorNode;
import org.bftdc.internal.simulator.world.Job;
import org.bftdc.internal.simulator.world.Node;
import org.bftdc.internal.simulator.world.Outage;
import org.bftdc.internal.simulator.world.Packet;
import org.bftdc.internal.simulator.world.ParticipantNode;
import org.bftdc.internal.simulator.world.ReplicaNode;
import org.bftdc.internal.simulator.world.Work;
import org.bftdc.internal.simulator.world.World;

/** A world with a perfect network for a test to direct, with every checker watching. */
final class Stage {
  final World world;
  final InitiatorNode initiator;
  final List<Fact> facts = new ArrayList<>();
  private final Checkers checkers;

  Stage(int replicas) {
    this(replicas, ProtocolSettings.DEFAULT);
  }

  Stage(int replicas, ProtocolSettings tuning) {
    this(replicas, tuning, false);
  }

  /** In a timely one, no transaction that all want to commit may abort. */
  Stage(int replicas, ProtocolSettings tuning, boolean timely) {
    world = new World(new SplittableRandom(1), replicas, tuning);
    initiator = world.initiators().get(0);
    checkers = new Checkers(world, new Conditions(timely, true));
    world.listen(facts::add);
  }

  static Stage started(int replicas) {
    Stage stage = new Stage(replicas);
    stage.world.start();
    return stage;
  }

  ReplicaNode replica(int index) {
    return world.replicas().get(index);
  }

  ParticipantNode bank(int index) {
    return world.participants().get(index);
  }

  Job transfer() {
    return Job.commit(Work.durable(bank(0)), Work.durable(bank(1)));
  }

  /** Begins a transfer between two banks, and returns before any message has arrived. */
  Digest begin() {
    int before = initiator.begun().size();
    initiator.run(transfer());
    await(() -> initiator.begun().size() > before);
    return initiator.begun().get(before);
  }

  Outcome outcome(Digest tx) {
    await(() -> initiator.told().containsKey(tx));
    return initiator.told().get(tx);
  }

  Runnable cut(Predicate<Packet> lost) {
    return world.network().cut(lost);
  }

  long now() {
    return world.eventQueue().now();
  }

  void pass(long millis) {
    world.eventQueue().runFor(millis);
  }

  void await(BooleanSupplier goal) {
    assertThat(world.eventQueue().runUntil(goal, 60_000)).as("reached within a minute").isTrue();
  }

  void awaitPrepared() {
    await(() -> count(Milestone.BRANCH_PREPARED) == 2);
  }

  /** Cuts the power; the node starts again after so long. */
  static void crash(Node node, long downtime) {
    node.stop(new Outage(Outage.Loss.ALL_UNSYNCED, downtime));
  }

  /** Lets the retention time pass, and has the checkers judge what is left. */
  void drain() {
    pass(world.tuning().retention() + 600_000);
    judge();
  }

  void judge() {
    checkers.atEnd();
  }

  <T extends Fact> Stream<T> all(Class<T> kind) {
    return facts.stream().filter(kind::isInstance).map(kind::cast);
  }

  long count(Milestone milestone) {
    return all(Fact.Noted.class)
        .filter(noted -> noted.node().correct() && noted.milestone() == milestone)
        .count();
  }

  Stream<Message> sentBy(Node node, Kind kind) {
    return all(Fact.Sent.class)
        .filter(sent -> sent.node().equals(node) && sent.message().kind() == kind)
        .map(Fact.Sent::message);
  }

  /** How each of the bank's branches has ended so far. */
  List<Outcome> endings(int bank) {
    return all(Fact.Ended.class)
        .filter(ended -> ended.node().equals(bank(bank)))
        .map(Fact.Ended::outcome)
        .toList();
  }

  /** The records of one kind in all the messages sent so far. */
  <T extends Statement> List<Signed<T>> records(Class<T> kind) {
    return Signed.select(
        all(Fact.Sent.class).flatMap(sent -> sent.message().records().stream()).distinct().toList(),
        kind);
  }
}
