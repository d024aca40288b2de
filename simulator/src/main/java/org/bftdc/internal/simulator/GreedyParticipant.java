package org.bftdc.internal.simulator;

import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.record.Choice;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Invitation;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.record.Statement.Vote;
import org.bftdc.internal.simulator.liar.Padding;
import org.bftdc.internal.simulator.world.Fact;
import org.bftdc.internal.simulator.world.ParticipantNode;
import org.bftdc.internal.simulator.world.World;
import org.jspecify.annotations.Nullable;

/**
 * A faulty participant that stays within every limit. In each transaction that it is called in, it
 * fills each replica with other branches, so that certificates and new-views grow to their largest.
 */
final class GreedyParticipant implements Consumer<Fact> {
  private static final int MAX_TRANSACTIONS = 40;

  private final ParticipantNode node;
  private final World world;

  private final Set<Digest> filled = new HashSet<>();

  private GreedyParticipant(ParticipantNode node, World world) {
    this.node = node;
    this.world = world;
  }

  static void attachTo(ParticipantNode node, World world) {
    node.distrust();
    world.listen(new GreedyParticipant(node, world));
  }

  @Override
  public void accept(Fact fact) {
    if (fact instanceof Fact.Sent sent
        && fact.node().equals(node)
        && sent.message().kind() == Kind.REGISTER
        && filled.size() < MAX_TRANSACTIONS
        && filled.add(sent.message().tx())) {
      Signed<Activation> activation =
          Signed.select(sent.message().records(), Activation.class).get(0);
      int manner = world.upTo(3);
      Invitation invitation = node.invitation(activation.tx());
      world.eventQueue().after(world.upTo(20) - 1, () -> fill(activation, invitation, manner));
    }
  }

  private void fill(Signed<Activation> activation, @Nullable Invitation invitation, int manner) {
    Digest tx = activation.tx();
    Group set = world.setOf(tx);
    Padding padding =
        new Padding(
            node.signerFor(set), world.tuning().limits(set), world.messageLimit(), world.random());
    for (Digest replica : set.replicas()) {
      for (int i = 0; i <= world.limits().branches(); i++) {
        Signed<Registration> branch = padding.registration(tx, invitation);
        node.send(
            replica, new Message(Kind.REGISTER, tx, branch.digest(), List.of(branch, activation)));
        if (manner > 1) {
          Signed<Vote> vote =
              manner == 2
                  ? padding.vote(branch)
                  : padding
                      .recordSigner()
                      .sign(tx, new Vote(branch.digest(), Choice.PREPARED, List.of()));
          node.send(
              replica,
              new Message(Kind.VOTE, tx, branch.digest(), List.of(vote, branch, activation)));
        }
      }
    }
    world.report(new Fact.Incident(node, "filled each replica with other branches"));
  }
}
