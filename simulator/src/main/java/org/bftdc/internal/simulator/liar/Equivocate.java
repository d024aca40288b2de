package org.bftdc.internal.simulator.liar;

import java.util.ArrayList;
import java.util.List;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Now;
import org.bftdc.internal.protocol.record.Ballot;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.BaCommit;
import org.bftdc.internal.protocol.record.Statement.BaPrepare;
import org.bftdc.internal.protocol.record.Statement.CertificateEntry;
import org.bftdc.internal.protocol.record.Statement.Support;
import org.bftdc.internal.protocol.record.Statement.Timeout;
import org.bftdc.internal.protocol.record.Statement.Vote;
import org.bftdc.internal.protocol.rules.Certificate;
import org.bftdc.internal.protocol.rules.Records;
import org.bftdc.internal.protocol.rules.Refusal;
import org.jspecify.annotations.Nullable;

/** Shows half of the group another proposal or ballot than the rest. */
final class Equivocate implements Strategy {
  private final AdversaryContext adversary;
  private @Nullable Boolean half;

  Equivocate(AdversaryContext adversary) {
    this.adversary = adversary;
  }

  @Override
  public void rewrite(Effect effect, Now now, List<Effect> out) {
    if (!(effect instanceof Effect.Send send) || !deceives(send)) {
      out.add(effect);
      return;
    }
    Message message = send.message();
    Certificate honest = AdversaryContext.proposed(message);
    if (honest != null) {
      adversary.propose(rival(honest, message.tx()), send, out);
      adversary.report("sent a second proposal for one view");
    } else if (message.kind() == Kind.BA_PREPARE || message.kind() == Kind.BA_COMMIT) {
      Ballot ballot = message.records().get(0).as(Support.class).statement().ballot();
      Ballot other = new Ballot(ballot.view(), opposite(ballot.outcome()), ballot.certificate());
      out.add(
          adversary.restate(
              send,
              message.kind() == Kind.BA_PREPARE ? new BaPrepare(other) : new BaCommit(other)));
      adversary.report("signed a second ballot for one view");
    } else {
      out.add(effect);
    }
  }

  /** Picks the half that its first such message goes to, so that it lies at the first chance. */
  private boolean deceives(Effect.Send send) {
    Message message = send.message();
    if (AdversaryContext.proposed(message) == null
        && message.kind() != Kind.BA_PREPARE
        && message.kind() != Kind.BA_COMMIT) {
      return false;
    }
    boolean its = adversary.deceives(send.to(), message.tx());
    half = half == null ? Boolean.valueOf(its) : half;
    return half == its;
  }

  /** A valid certificate for the other outcome if there is one, or else a padded one for this. */
  private Certificate rival(Certificate honest, Digest tx) {
    Signed<Timeout> timeout = adversary.recordSigner().sign(tx, new Timeout());
    Records records = Records.of(timeout).and(adversary.seen(tx, CertificateEntry.class));
    Certificate other =
        Certificate.of(
            opposite(honest.outcome()),
            records.list().stream()
                .filter(
                    record ->
                        honest.outcome() == Outcome.COMMIT
                            || !(record.statement() instanceof Vote vote)
                            || vote.yes())
                .toList());
    try {
      other.check(adversary.group());
      return other;
    } catch (Refusal e) {
      List<Signed<?>> padded = new ArrayList<>(honest.records());
      if (!padded.remove(timeout)) {
        padded.add(timeout);
      }
      return Certificate.of(honest.outcome(), padded);
    }
  }

  private static Outcome opposite(Outcome outcome) {
    return outcome == Outcome.COMMIT ? Outcome.ABORT : Outcome.COMMIT;
  }
}
