package org.bftdc.internal.simulator.check;

import org.bftdc.internal.protocol.rules.Limits;
import org.bftdc.internal.simulator.world.Fact;
import org.bftdc.internal.simulator.world.World;

/** Whatever others have sent it, a correct node never needs more than the message limit. */
record MessageLimitChecker(World world) implements Checker {
  @Override
  public String name() {
    return "message-limit";
  }

  @Override
  public void observe(Fact fact) {
    if (fact instanceof Fact.Sent sent) {
      long bytes = Limits.ENVELOPE_BYTES + sent.message().bytes();
      if (bytes > world.messageLimit()) {
        throw new Broken(
            this, fact.node() + " sent a " + sent.message().kind() + " of " + bytes + " bytes");
      }
    }
  }
}
