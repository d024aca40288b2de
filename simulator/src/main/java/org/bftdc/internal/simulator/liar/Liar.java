package org.bftdc.internal.simulator.liar;

import java.util.ArrayList;
import java.util.List;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Event;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.machine.Now;

/** A correct machine whose effects pass through a strategy. */
record Liar(Machine honest, AdversaryContext adversary, Strategy strategy) implements Machine {
  @Override
  public List<Effect> handle(Event event, Now now) {
    List<Effect> out = new ArrayList<>();
    if (!strategy.halted()) {
      adversary.observe(event);
      strategy.observe(event);
      for (Effect effect : honest.handle(event, now)) {
        adversary.selectSet(effect);
        strategy.rewrite(effect, now, out);
      }
      strategy.finish(now, out);
    }
    return strategy.halted() ? List.of() : out;
  }

  @Override
  public long deadline() {
    return strategy.halted() ? NEVER : Math.min(honest.deadline(), strategy.deadline());
  }
}
