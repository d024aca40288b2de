package org.bftdc.internal.simulator.liar;

import java.util.List;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Now;

/** Sends nothing. */
record Silent(AdversaryContext adversary) implements Strategy {
  @Override
  public void rewrite(Effect effect, Now now, List<Effect> out) {
    if (effect instanceof Effect.Send) {
      adversary.report("withheld a message");
    } else {
      out.add(effect);
    }
  }
}
