package org.bftdc.internal.simulator.check;

import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Statement.Ack;
import org.bftdc.internal.simulator.world.Fact;
import org.bftdc.internal.simulator.world.ParticipantNode;
import org.bftdc.internal.simulator.world.World;

/**
 * A participant never acks an outcome to a correct replica while its resource holds the branch
 * prepared. Only a second copy may prepare a branch after its abort, unseen by the one that acks.
 */
record AckChecker(World world) implements Checker {

  @Override
  public String name() {
    return "no-early-ack";
  }

  @Override
  public void observe(Fact fact) {
    if (fact instanceof Fact.Sent sent
        && sent.message().kind() == Kind.ACK
        && sent.node() instanceof ParticipantNode participant
        && participant.holdsPrepared(
            sent.message().branch(),
            sent.message().records().get(0).as(Ack.class).statement().outcome() == Outcome.COMMIT)
        && world.replicas().stream().anyMatch(to -> to.key().equals(sent.to()) && to.correct())) {
      throw new Broken(
          this, participant + " acked " + sent.message().tx().brief() + ", and holds it prepared");
    }
  }
}
