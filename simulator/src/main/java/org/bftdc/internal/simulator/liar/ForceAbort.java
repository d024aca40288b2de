package org.bftdc.internal.simulator.liar;

import java.util.List;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.protocol.machine.Now;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Timeout;
import org.bftdc.internal.protocol.rules.Certificate;
import org.bftdc.internal.protocol.rules.Reason;
import org.bftdc.internal.protocol.rules.Refusal;

/** Does all that one key can do to make a transaction abort. */
record ForceAbort(AdversaryContext adversary) implements Strategy {
  @Override
  public void rewrite(Effect effect, Now now, List<Effect> out) {
    if (effect instanceof Effect.Send send) {
      rewrite(send, out);
      return;
    }
    out.add(effect);
    if (effect instanceof Effect.Note note && note.milestone() == Milestone.REQUEST_SEEN) {
      Message timeout = new Message(Kind.TIMEOUT, note.tx(), timeout(note.tx()));
      for (Digest replica : adversary.otherReplicas()) {
        out.add(new Effect.Send(replica, timeout));
        adversary.report("timed out at once");
      }
    }
  }

  private void rewrite(Effect.Send send, List<Effect> out) {
    Message message = send.message();
    Certificate honest = AdversaryContext.proposed(message);
    if (message.kind() == Kind.REGISTERED) {
      Refusal closed = new Refusal(Reason.CLOSED, "the transaction takes no more branches");
      out.add(new Effect.Send(send.to(), message.refuse(closed), true));
      adversary.report("refused a registration");
    } else if (honest != null && honest.outcome() == Outcome.COMMIT) {
      adversary.propose(AdversaryContext.abort(honest, timeout(message.tx())), send, out);
      adversary.report("proposed abort without evidence");
    } else {
      out.add(send);
    }
  }

  private List<Signed<?>> timeout(Digest tx) {
    return List.of(adversary.recordSigner().sign(tx, new Timeout()));
  }
}
