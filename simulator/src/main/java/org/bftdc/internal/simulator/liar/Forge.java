package org.bftdc.internal.simulator.liar;

import java.util.ArrayList;
import java.util.List;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.protocol.machine.Now;
import org.bftdc.internal.protocol.record.Ballot;
import org.bftdc.internal.protocol.record.Choice;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.BaCommit;
import org.bftdc.internal.protocol.record.Statement.Decision;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.record.Statement.Request;
import org.bftdc.internal.protocol.record.Statement.Timeout;
import org.bftdc.internal.protocol.record.Statement.Vote;
import org.bftdc.internal.protocol.rules.Certificate;
import org.bftdc.internal.protocol.rules.Records;

/** Forges the evidence for an abort, and sends it to replicas and participants. */
final class Forge implements Strategy {
  private final AdversaryContext adversary;
  private Digest previous = Digest.ZERO;

  Forge(AdversaryContext adversary) {
    this.adversary = adversary;
  }

  @Override
  public void rewrite(Effect effect, Now now, List<Effect> out) {
    if (effect instanceof Effect.Send send) {
      Certificate honest = AdversaryContext.proposed(send.message());
      if (honest != null && honest.outcome() == Outcome.COMMIT) {
        adversary.propose(AdversaryContext.abort(honest, grounds(send.message().tx())), send, out);
        adversary.report("proposed abort on forged evidence");
        return;
      }
    }
    out.add(effect);
    if (effect instanceof Effect.Note note && note.milestone() == Milestone.REQUEST_SEEN) {
      spread(note.tx(), out);
      previous = note.tx();
    }
  }

  private void spread(Digest tx, List<Effect> out) {
    Ballot abort = new Ballot(0, Outcome.ABORT, tx);
    List<Signed<?>> proof = new ArrayList<>(adversary.seen(previous, BaCommit.class));
    adversary
        .group()
        .replicas()
        .forEach(replica -> proof.add(forge(tx, replica, new BaCommit(abort))));
    Message timeout =
        new Message(
            Kind.TIMEOUT,
            tx,
            Records.of(adversary.recordSigner().sign(tx, new Timeout())).and(grounds(tx)).list());
    Message forgedProof =
        new Message(
            Kind.PROOF,
            tx,
            Records.of(adversary.recordSigner().sign(tx, new Decision(Outcome.ABORT)))
                .and(proof)
                .list());
    for (Digest replica : adversary.otherReplicas()) {
      out.add(new Effect.Send(replica, timeout));
      out.add(new Effect.Send(replica, forgedProof));
      adversary.report("showed a replica forged evidence");
    }
    for (Signed<Registration> branch : adversary.seen(tx, Registration.class)) {
      out.add(adversary.tell(branch, Outcome.ABORT, proof));
      adversary.report("showed a participant a forged proof");
    }
  }

  /** Every kind of ground for an abort, and the last transaction's genuine votes. */
  private List<Signed<?>> grounds(Digest tx) {
    List<Signed<?>> grounds = new ArrayList<>();
    for (Signed<Activation> activation : adversary.seen(tx, Activation.class)) {
      grounds.add(forge(tx, activation.signer(), new Request(Outcome.ABORT, List.of(), true)));
    }
    for (Signed<Registration> branch : adversary.seen(tx, Registration.class)) {
      grounds.add(forge(tx, branch.signer(), new Vote(branch.digest(), Choice.ABORTED, List.of())));
    }
    adversary.otherReplicas().forEach(replica -> grounds.add(forge(tx, replica, new Timeout())));
    if (!previous.equals(tx) && (tx.a() & 1) == 0) {
      grounds.addAll(adversary.seen(previous, Vote.class));
    }
    return grounds;
  }

  private Signed<?> forge(Digest tx, Digest victim, Statement statement) {
    Signed<?> own = adversary.recordSigner().sign(tx, statement);
    return Signed.sign(adversary.group().id(), tx, victim, statement, new CopiedSignature(own));
  }
}
