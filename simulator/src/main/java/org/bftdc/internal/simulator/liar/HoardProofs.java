package org.bftdc.internal.simulator.liar;

import java.util.ArrayList;
import java.util.List;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.machine.Now;

/** Withholds its proofs from the other replicas, and later sends many at once. */
final class HoardProofs implements Strategy {
  private static final int BURST = 3_000;
  private static final long LONGEST_HOLD = 10_000;

  private final AdversaryContext adversary;
  private final List<Effect> hoard = new ArrayList<>();
  private long releaseAt = Machine.NEVER;

  HoardProofs(AdversaryContext adversary) {
    this.adversary = adversary;
  }

  @Override
  public void rewrite(Effect effect, Now now, List<Effect> out) {
    Kind kind = effect instanceof Effect.Send send ? send.message().kind() : null;
    if (kind == Kind.PROOF) {
      releaseAt = Math.min(releaseAt, now.ticks() + LONGEST_HOLD);
      hoard.add(effect);
      adversary.report("withheld a proof");
    } else if (kind != Kind.DECIDED) {
      out.add(effect);
    }
  }

  @Override
  public void finish(Now now, List<Effect> out) {
    if (hoard.size() >= BURST || now.ticks() >= releaseAt) {
      out.addAll(hoard);
      hoard.clear();
      releaseAt = Machine.NEVER;
      adversary.report("handed over a burst of old proofs");
    }
  }

  @Override
  public long deadline() {
    return releaseAt;
  }
}
