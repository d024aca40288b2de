package org.bftdc.internal.simulator.check;

import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.simulator.world.Fact;
import org.bftdc.internal.simulator.world.ParticipantNode;

/** A participant never acks an outcome while its resource holds the branch prepared. */
final class AckChecker implements Checker {
  @Override
  public String name() {
    return "no-early-ack";
  }

  @Override
  public void observe(Fact fact) {
    if (fact instanceof Fact.Sent sent
        && sent.message().kind() == Kind.ACK
        && sent.node() instanceof ParticipantNode participant
        && participant.holdsPrepared(sent.message().branch())) {
      throw new Broken(
          this, participant + " acked " + sent.message().tx().brief() + ", and holds it prepared");
    }
  }
}
