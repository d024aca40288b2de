package org.bftdc.internal.simulator.liar;

import java.util.ArrayList;
import java.util.List;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Event;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.machine.Now;

/** A correct machine whose effects pass through a strategy. */
record Liar(Machine honest, AdversaryContext adversary, Strategy tactic) implements Machine {
  @Override
  public List<Effect> handle(Event event, Now now) {
    List<Effect> out = new ArrayList<>();
    if (!tactic.halted()) {
      adversary.observe(event);
      tactic.observe(event);
      for (Effect effect : honest.handle(event, now)) {
        adversary.attend(effect);
        tactic.rewrite(effect, now, out);
      }
      tactic.finish(now, out);
    }
    return tactic.halted() ? List.of() : out;
  }

  @Override
  public long deadline() {
    return tactic.halted() ? NEVER : Math.min(honest.deadline(), tactic.deadline());
  }
}
