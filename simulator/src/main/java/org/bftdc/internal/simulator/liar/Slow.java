package org.bftdc.internal.simulator.liar;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.machine.Now;

/** Holds every message for a time that is too short to lose a view. */
final class Slow implements Strategy {
  private static final long DELAY = 300;
  private static final int MAX_HELD = 20_000;

  private record Held(long until, Effect send) {}

  private final AdversaryContext adversary;
  private final Deque<Held> held = new ArrayDeque<>();

  Slow(AdversaryContext adversary) {
    this.adversary = adversary;
  }

  @Override
  public void rewrite(Effect effect, Now now, List<Effect> out) {
    if (effect instanceof Effect.Send && held.size() < MAX_HELD) {
      held.add(new Held(now.ticks() + DELAY, effect));
      adversary.report("held a message back");
    } else {
      out.add(effect);
    }
  }

  @Override
  public void finish(Now now, List<Effect> out) {
    while (deadline() <= now.ticks()) {
      out.add(held.remove().send());
    }
  }

  @Override
  public long deadline() {
    return held.isEmpty() ? Machine.NEVER : held.element().until();
  }
}
