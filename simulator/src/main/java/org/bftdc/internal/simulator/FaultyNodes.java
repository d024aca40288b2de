package org.bftdc.internal.simulator;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Ack;
import org.bftdc.internal.protocol.record.Statement.Request;
import org.bftdc.internal.simulator.liar.Fault;
import org.bftdc.internal.simulator.world.Fact;
import org.bftdc.internal.simulator.world.Node;
import org.bftdc.internal.simulator.world.ParticipantNode;
import org.bftdc.internal.simulator.world.ReplicaNode;
import org.bftdc.internal.simulator.world.World;

/** Draws a run's faulty nodes: at most f replicas, and perhaps a participant and an initiator. */
final class FaultyNodes {
  private final World world;
  private final Setting setting;
  private boolean acking;

  FaultyNodes(World world, Setting setting) {
    this.world = world;
    this.setting = setting;
  }

  /** Returns the replicas that will lose their stores, which count among the f. */
  List<Node> choose() {
    List<ReplicaNode> correct = new ArrayList<>(world.replicas());

    List<Node> losingStores = new ArrayList<>();
    for (int left = world.group().faults(); left > 0; left--) {
      // The first primaries are the low numbers, and a primary can do the most harm.
      ReplicaNode replica = world.chance(0.5) ? correct.get(0) : world.oneOf(correct);
      correct.remove(replica);
      makeFaulty(replica, losingStores);
    }
    chooseParties();
    return losingStores;
  }

  /** Usually makes the replica Byzantine, or adds it to those that will lose their stores. */
  void makeFaulty(ReplicaNode replica, List<Node> losingStores) {
    List<Fault> faults =
        Arrays.stream(Fault.values())
            .filter(f -> f.role() == Role.REPLICA && f != Fault.BLOAT && f != Fault.UNINVITED)
            .toList();
    int kind = world.upTo(100);
    // Without invitations an uninvited vote does force an abort, which a timely run forbids.
    if (setting.changing() && (world.group().invites() || !setting.timely()) && world.chance(0.2)) {
      replica.corrupt(Fault.UNINVITED);
    } else if (setting.tight() && world.chance(setting.lengthy() ? 0.7 : 0.25)) {
      beGreedy(replica);
    } else if (kind <= 45) {
      replica.corrupt(world.oneOf(faults));
    } else if (kind <= 60) {
      RandomAdversary.attachTo(replica, world);
    } else if (kind <= 80) {
      runTwin(replica);
    } else if (kind <= 87 && !setting.timely()) {
      losingStores.add(replica);
    }
  }

  /** From now on faulty participants ack every outcome, so that the replicas can finish. */
  void ackAllOutcomes() {
    acking = true;
    world.listen(
        fact -> {
          if (fact instanceof Fact.Received received
              && !fact.node().correct()
              && received.message().kind() == Kind.OUTCOME) {
            Message outcome = received.message();
            Signed<?> ack =
                fact.node()
                    .signerIn(outcome.tx())
                    .sign(outcome.tx(), new Ack(outcome.branch(), Outcome.ABORT));
            fact.node()
                .send(
                    received.from().key(),
                    new Message(Kind.ACK, outcome.tx(), outcome.branch(), List.of(ack)));
          }
        });
  }

  private void beGreedy(ReplicaNode replica) {
    if (world.chance(setting.lengthy() ? 0.25 : 0.6)) {
      replica.corrupt(Fault.BLOAT);
    } else {
      GreedyReplica.attachTo(replica, world);
    }
  }

  private void chooseParties() {
    ParticipantNode last = world.participants().get(2);
    if (setting.tight() && world.chance(setting.lengthy() ? 0.5 : 0.05)) {
      new GreedyInitiator(world.initiators().get(1), last, world)
          .flood(setting.lengthy() ? 1_500 : 10, setting.faultPeriod());
      world.network().cut(p -> !acking && p.from().equals(last) && p.is(Kind.ACK));
    }
    ParticipantNode participant = setting.lengthy() ? last : world.oneOf(world.participants());
    if (setting.tight() && world.chance(0.25)) {
      if (world.chance(0.3)) {
        participant.corrupt(Fault.BLOATED_VOTE);
      } else {
        GreedyParticipant.attachTo(participant, world);
      }
    } else if (world.chance(0.15)) {
      participant.corrupt(Fault.TWO_FACED_VOTE);
    }
    if (world.chance(0.06)) {
      sendSecondRequest(world.initiators().get(0));
    }
  }

  /** Makes the initiator send some replicas a second Request, which names no branch. */
  private void sendSecondRequest(Node initiator) {
    initiator.distrust();
    world.listen(
        fact -> {
          if (fact instanceof Fact.Asked asked && fact.node().equals(initiator)) {
            Outcome wanted = world.oneOf(List.of(Outcome.values()));
            Signed<?> request =
                initiator
                    .signerIn(asked.tx())
                    .sign(asked.tx(), new Request(wanted, List.of(), true));
            Message message = new Message(Kind.REQUEST, asked.tx(), List.of(request));
            world.setOf(asked.tx()).replicas().stream()
                .filter(replica -> world.chance(0.5))
                .forEach(replica -> initiator.send(replica, message));
            world.report(new Fact.Incident(initiator, "signed a second Request"));
          }
        });
  }

  /** Runs a twin with the same key. Each other node reaches one or both, and may switch. */
  private void runTwin(ReplicaNode replica) {
    ReplicaNode twin = world.twin(replica);
    Map<Node, Node> hidden = new HashMap<>();
    Runnable choose =
        () -> {
          hidden.clear();
          for (Node node : world.nodes()) {
            if (world.chance(node instanceof ReplicaNode ? 0.8 : 0.3)) {
              hidden.put(node, world.chance(0.5) ? replica : twin);
            }
          }
        };
    choose.run();
    world.eventQueue().after(world.upTo(setting.faultPeriod()), choose);
    world
        .network()
        .cut(p -> p.to().equals(hidden.get(p.from())) || p.from().equals(hidden.get(p.to())));
  }
}
