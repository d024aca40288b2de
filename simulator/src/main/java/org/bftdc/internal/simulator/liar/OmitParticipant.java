package org.bftdc.internal.simulator.liar;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Now;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.record.Statement.Request;
import org.bftdc.internal.protocol.record.Statement.ViewChange;
import org.bftdc.internal.protocol.record.Statement.Vote;
import org.bftdc.internal.protocol.rules.Certificate;

/** Acts as if one branch had never registered. */
record OmitParticipant(AdversaryContext adversary) implements Strategy {

  @Override
  public void rewrite(Effect effect, Now now, List<Effect> out) {
    if (!(effect instanceof Effect.Send send)) {
      out.add(effect);
      return;
    }
    Message message = send.message();
    Certificate honest = AdversaryContext.proposed(message);
    if (honest != null && !honest.all(Registration.class).isEmpty()) {
      adversary.propose(without(victim(honest), honest), send, out);
      adversary.report("left a participant out of a proposal");
    } else if (message.kind() == Kind.VIEW_CHANGE
        && message.records().get(0).statement() instanceof ViewChange asked
        && !asked.registrations().isEmpty()) {
      out.add(adversary.restate(send, new ViewChange(asked.view(), List.of(), List.of())));
      adversary.report("left the participants out of a view-change");
    } else {
      out.add(effect);
    }
  }

  /** A branch that nothing names if there is one, for then the certificate still looks valid. */
  private static Digest victim(Certificate certificate) {
    Set<Digest> named = new HashSet<>();
    certificate.all(Request.class).forEach(r -> named.addAll(r.statement().registrations()));
    certificate.all(Vote.class).forEach(v -> named.addAll(v.statement().registrations()));
    List<Digest> branches = Signed.digests(certificate.all(Registration.class));
    return branches.stream().filter(b -> !named.contains(b)).findFirst().orElse(branches.get(0));
  }

  private static Certificate without(Digest branch, Certificate certificate) {
    List<Signed<?>> rest = new ArrayList<>(certificate.records());
    rest.removeIf(
        record ->
            record.digest().equals(branch)
                || (record.statement() instanceof Vote vote && vote.branch().equals(branch)));
    return Certificate.of(certificate.outcome(), rest);
  }
}
