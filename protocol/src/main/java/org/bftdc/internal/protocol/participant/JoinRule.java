package org.bftdc.internal.protocol.participant;

import org.bftdc.internal.protocol.machine.ProtocolSettings;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Invitation;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.rules.Reason;
import org.bftdc.internal.protocol.rules.RecordSigner;
import org.bftdc.internal.protocol.rules.Refusal;
import org.jspecify.annotations.Nullable;

/**
 * What a participant checks for itself before it does any work. It cannot rely on the replicas,
 * since all keys of a retired set may have been stolen.
 */
public final class JoinRule {
  private JoinRule() {}

  /** Checks a context. An expired transaction is {@link Reason#TOO_OLD}. */
  public static void check(
      RecordSigner recordSigner,
      Signed<Activation> signed,
      @Nullable Invitation invitation,
      ProtocolSettings tuning,
      long wall)
      throws Refusal {
    recordSigner.check(signed.tx(), signed);
    Activation activation = signed.statement();
    Group set = recordSigner.group().in(signed.group());
    Refusal.unless(
        set.serves(recordSigner.self()),
        Reason.WRONG_GROUP,
        "a plain coordinator speaks for stock peers in its own replica set alone");
    if (!set.set().inForce(activation.created())) {
      throw new Refusal(
          Reason.NOT_IN_FORCE,
          "its replica set was not in force when it was created; its initiator and "
              + set.nameOf(recordSigner.self())
              + " may have different group files");
    }
    Refusal.unless(
        set.set().from() - wall <= tuning.clockSkew(),
        Reason.NOT_IN_FORCE,
        "its replica set is not yet in force by this node's clock");
    long left = activation.expires() - wall;
    if (left <= 0) {
      throw new Refusal(
          Reason.TOO_OLD,
          "the transaction expired "
              + -left
              + " ms ago by the clock of "
              + set.nameOf(recordSigner.self())
              + "; if that is clock skew, set the clocks right");
    }
    Refusal.unless(
        activation.expires() - activation.created() <= tuning.maxExpiry()
            && left <= tuning.maxExpiry() + tuning.clockSkew(),
        Reason.LIMIT,
        "the transaction expires later than max-expiry allows");
    checkInvitation(recordSigner, signed, invitation);
  }

  /** On every call, or one that was not invited could work in the branch of one that was. */
  private static void checkInvitation(
      RecordSigner recordSigner, Signed<Activation> signed, @Nullable Invitation invitation)
      throws Refusal {
    Invitation.Key key = signed.statement().key();
    if (key == null) {
      Refusal.unless(
          invitation == null,
          Reason.UNINVITED,
          "it holds an Invitation, and the transaction has none");
      return;
    }
    Refusal.unless(
        invitation != null,
        Reason.UNINVITED,
        "it holds no Invitation; the caller was not invited, or a stack on its way dropped that reference parameter");
    Invitation.Signature trial = recordSigner.signInvitation(invitation, signed.tx(), Digest.ZERO);
    Refusal.unless(
        trial != null
            && recordSigner
                .invitations()
                .verify(
                    key, Invitation.content(signed.tx(), Digest.ZERO, recordSigner.self()), trial),
        Reason.UNINVITED,
        "its Invitation is not this transaction's");
  }
}
