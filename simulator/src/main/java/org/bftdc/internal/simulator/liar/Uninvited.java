package org.bftdc.internal.simulator.liar;

import static java.util.Objects.requireNonNull;

import java.util.List;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.protocol.machine.Now;
import org.bftdc.internal.protocol.record.Choice;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Durability;
import org.bftdc.internal.protocol.record.Invitation;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.CertificateEntry;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.record.Statement.Vote;
import org.bftdc.internal.protocol.rules.Certificate;
import org.bftdc.internal.protocol.rules.RecordSigner;
import org.bftdc.internal.wsdl.Port;
import org.jspecify.annotations.Nullable;

/**
 * Registers its accomplice in each transaction that it sees, and votes it down. As the primary it
 * also proposes an abort on that vote.
 */
final class Uninvited implements Strategy {
  private final AdversaryContext adversary;
  private final Accomplice accomplice;
  private final SeenRecords own = new SeenRecords();

  Uninvited(AdversaryContext adversary, Accomplice accomplice) {
    this.adversary = adversary;
    this.accomplice = accomplice;
  }

  @Override
  public void rewrite(Effect effect, Now now, List<Effect> out) {
    if (effect instanceof Effect.Send send) {
      Certificate honest = AdversaryContext.proposed(send.message());
      List<Signed<CertificateEntry>> grounds = own.all(send.message().tx(), CertificateEntry.class);
      if (honest != null && honest.outcome() == Outcome.COMMIT && !grounds.isEmpty()) {
        adversary.propose(AdversaryContext.abort(honest, grounds), send, out);
        adversary.report("proposed abort on an uninvited vote");
        return;
      }
    } else if (effect instanceof Effect.Note note && note.milestone() == Milestone.TAKEN_UP) {
      adversary.seen(note.tx(), Activation.class).forEach(this::intrude);
    }
    out.add(effect);
  }

  private void intrude(Signed<Activation> activation) {
    if (accomplice.recordSigner().group().find(activation.group()).isEmpty()) {
      return;
    }
    RecordSigner signer = accomplice.recordSigner().in(activation.group());
    Digest tx = activation.tx();
    Digest id = Digest.random(adversary.random());
    String endpoint =
        Port.PARTICIPANT.at(requireNonNull(signer.group().member(signer.self())).url());
    Signed<Registration> branch =
        signer.sign(
            tx,
            new Registration(id, Durability.DURABLE, endpoint, falseInvitation(activation, id)));
    Signed<Vote> no = signer.sign(tx, new Vote(branch.digest(), Choice.ABORTED, List.of()));
    own.add(branch);
    own.add(no);
    for (Digest replica : signer.group().replicas()) {
      accomplice
          .send()
          .accept(
              replica,
              new Message(Kind.REGISTER, tx, branch.digest(), List.of(branch, activation)));
      accomplice
          .send()
          .accept(
              replica,
              new Message(Kind.VOTE, tx, branch.digest(), List.of(no, branch, activation)));
    }
    adversary.report("registered uninvited, and voted no");
  }

  /** No signature, one by a key that it made up, or one copied from an invited branch. */
  private Invitation.@Nullable Signature falseInvitation(Signed<Activation> activation, Digest id) {
    int manner = activation.statement().key() == null ? 0 : adversary.random().nextInt(3);
    RecordSigner signer = accomplice.recordSigner();
    return switch (manner) {
      case 0 -> null;
      case 1 ->
          signer.signInvitation(signer.invitations().generate().invitation(), activation.tx(), id);
      default ->
          adversary.seen(activation.tx(), Registration.class).stream()
              .findFirst()
              .map(invited -> invited.statement().invitation())
              .orElse(null);
    };
  }
}
