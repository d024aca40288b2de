package org.bftdc.internal.simulator.liar;

import java.util.List;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Now;
import org.bftdc.internal.protocol.record.Choice;
import org.bftdc.internal.protocol.record.Statement.Vote;

/** A participant that prepares, and tells half of the replicas that it has aborted. */
final class TwoFacedVote implements Strategy {
  private final AdversaryContext adversary;

  /** The first vote is always false, or a short run might by chance hold no lie. */
  private boolean hasLied;

  TwoFacedVote(AdversaryContext adversary) {
    this.adversary = adversary;
  }

  @Override
  public void rewrite(Effect effect, Now now, List<Effect> out) {
    if (effect instanceof Effect.Send send
        && send.message().kind() == Kind.VOTE
        && send.message().records().get(0).statement() instanceof Vote vote
        && vote.choice() == Choice.PREPARED
        && (!hasLied || adversary.deceives(send.to(), send.message().tx()))) {
      hasLied = true;
      out.add(adversary.restate(send, new Vote(vote.branch(), Choice.ABORTED, List.of())));
      adversary.report("voted Aborted after preparing");
    } else {
      out.add(effect);
    }
  }
}
