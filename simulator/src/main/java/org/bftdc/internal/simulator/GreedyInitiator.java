package org.bftdc.internal.simulator;

import java.util.List;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.record.Statement.Request;
import org.bftdc.internal.simulator.liar.Padding;
import org.bftdc.internal.simulator.world.Fact;
import org.bftdc.internal.simulator.world.InitiatorNode;
import org.bftdc.internal.simulator.world.Job;
import org.bftdc.internal.simulator.world.Node;
import org.bftdc.internal.simulator.world.Work;
import org.bftdc.internal.simulator.world.World;

/**
 * A faulty initiator that opens transaction after transaction, with a faulty participant that may
 * be the same member and that acks none of them.
 */
record GreedyInitiator(InitiatorNode node, Node accomplice, World world) {
  private static final long LIFE = 3_000;

  /** Opens so many transactions, spread over that time. */
  void flood(int count, int duration) {
    node.distrust();
    accomplice.distrust();
    for (int i = 0; i < count; i++) {
      world.eventQueue().after(world.upTo(duration), this::open);
    }
    world.report(new Fact.Incident(node, "opened more transactions than its quota"));
  }

  private void open() {
    if (world.chance(0.05)) {
      // Correct participants then hold branches of this initiator, and have outcomes to ack.
      Work work = Work.durable(world.oneOf(world.participants()));
      node.run(new Job(List.of(work, work), Job.Finish.ROLL_BACK, LIFE, false));
      return;
    }
    List<Group> sets = world.group().bySet();
    Group set = sets.size() == 1 ? sets.get(0) : world.oneOf(sets);
    int first = world.upTo(set.replicas().size()) - 1;
    Digest primary = set.replicas().get(first);
    Signed<Activation> activation =
        node.signerFor(set)
            .sign(
                Digest.ZERO,
                new Activation(
                    Digest.random(world.random()), node.wall(), node.wall() + LIFE, first));
    Digest tx = activation.tx();
    Signed<Registration> branch = padding(accomplice, set).registration(tx, null);
    int manner = world.upTo(100);
    if (manner <= 2) {
      node.send(primary, new Message(Kind.ACTIVATE, tx, List.of(activation)));
    } else if (manner <= 4) {
      Signed<?> vote = padding(accomplice, set).vote(branch);
      accomplice.send(
          primary, new Message(Kind.VOTE, tx, branch.digest(), List.of(vote, branch, activation)));
    } else {
      if (manner <= 20) {
        accomplice.send(
            primary, new Message(Kind.REGISTER, tx, branch.digest(), List.of(branch, activation)));
      }
      List<Digest> named =
          manner % 25 == 0
              ? padding(node, set).messageOfDigests()
              : padding(node, set).digests(manner % 2 * world.tuning().limits(set).registrations());
      Signed<?> request = node.signerFor(set).sign(tx, new Request(Outcome.ABORT, named, true));
      node.send(primary, new Message(Kind.REQUEST, tx, List.of(request, activation, branch)));
    }
  }

  private Padding padding(Node signer, Group set) {
    return new Padding(
        signer.signerFor(set), world.tuning().limits(set), world.messageLimit(), world.random());
  }
}
