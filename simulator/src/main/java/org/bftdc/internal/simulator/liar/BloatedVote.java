package org.bftdc.internal.simulator.liar;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Event;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Now;
import org.bftdc.internal.protocol.participant.BranchEvent;
import org.bftdc.internal.protocol.record.Choice;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Invitation;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.record.Statement.Vote;
import org.bftdc.internal.protocol.rules.Limits;
import org.bftdc.internal.protocol.rules.Records;

/** A participant that prepares, sends every replica the largest votes, and then says no more. */
final class BloatedVote implements Strategy {
  private static final int MAX_INVITATIONS = 256;

  private final AdversaryContext adversary;
  private final Map<Digest, Invitation> invitations = new LinkedHashMap<>();

  private final SeenRecords answered = new SeenRecords();

  BloatedVote(AdversaryContext adversary) {
    this.adversary = adversary;
  }

  @Override
  public void observe(Event event) {
    if (event instanceof BranchEvent.Enlist enlist && enlist.invitation() != null) {
      invitations.put(enlist.key().tx(), enlist.invitation());
      if (invitations.size() > MAX_INVITATIONS) {
        invitations.remove(invitations.keySet().iterator().next());
      }
    }
  }

  @Override
  public void rewrite(Effect effect, Now now, List<Effect> out) {
    if (!(effect instanceof Effect.Send send) || send.message().kind() == Kind.REGISTER) {
      out.add(effect);
      return;
    }
    List<Signed<?>> records = send.message().records();
    if (send.message().kind() == Kind.VOTE && answered.add(records.get(0))) {
      Signed<Registration> own = Signed.select(records, Registration.class).get(0);
      for (Message vote : votes(own, Signed.select(records, Activation.class).get(0))) {
        adversary.group().replicas().forEach(replica -> out.add(new Effect.Send(replica, vote)));
      }
      adversary.report("sent the largest votes, and then nothing");
    }
  }

  /** One message full of the largest valid votes, and one whose single vote fills it. */
  private List<Message> votes(Signed<Registration> own, Signed<Activation> activation) {
    Records allowed = Records.of();
    for (long room = adversary.padding().room(); ; ) {
      Signed<Registration> branch =
          adversary.padding().registration(own.tx(), invitations.get(own.tx()));
      Signed<Vote> vote = adversary.padding().vote(branch);
      room -= Limits.bytes(vote) + Limits.bytes(branch);
      if (room < 0) {
        break;
      }
      allowed.and(vote, branch);
    }
    Signed<Vote> largest =
        adversary
            .recordSigner()
            .sign(
                own.tx(),
                new Vote(own.digest(), Choice.PREPARED, adversary.padding().messageOfDigests()));
    return List.of(
        new Message(Kind.VOTE, own.tx(), own.digest(), allowed.and(activation).list()),
        new Message(Kind.VOTE, own.tx(), own.digest(), List.of(largest, own, activation)));
  }
}
