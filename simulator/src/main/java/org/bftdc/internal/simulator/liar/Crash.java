package org.bftdc.internal.simulator.liar;

import java.util.List;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.protocol.machine.Now;
import org.bftdc.internal.protocol.record.Digest;
import org.jspecify.annotations.Nullable;

/** Stops at the worst moment: the branches are prepared, and nothing has been proposed. */
final class Crash implements Strategy {
  private final AdversaryContext adversary;
  private @Nullable Digest spared;
  private boolean halted;

  Crash(AdversaryContext adversary) {
    this.adversary = adversary;
  }

  @Override
  public void rewrite(Effect effect, Now now, List<Effect> out) {
    out.add(effect);
    if (!halted && fatal(effect)) {
      halted = true;
      adversary.report("crashed with the votes in hand");
    }
  }

  @Override
  public boolean halted() {
    return halted;
  }

  private boolean fatal(Effect effect) {
    if (effect instanceof Effect.Note note
        && (note.milestone() == Milestone.PROPOSAL_ACCEPTED
            || note.milestone() == Milestone.COMMIT_DECIDED)) {
      // It may never be the primary, so as a backup it crashes in its second transaction.
      spared = spared == null ? note.tx() : spared;
      return adversary.group().plain() || !note.tx().equals(spared);
    }
    return effect instanceof Effect.Send send && AdversaryContext.proposed(send.message()) != null;
  }
}
