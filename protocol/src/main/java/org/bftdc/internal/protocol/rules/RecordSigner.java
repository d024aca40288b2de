package org.bftdc.internal.protocol.rules;

import java.util.function.Supplier;
import org.bftdc.internal.protocol.record.Crypto;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Invitation;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.jspecify.annotations.Nullable;

/** A node's identity: signs its records and checks those of others. */
public final class RecordSigner {
  private final Supplier<Group> group;
  private final Digest self;
  private final Crypto crypto;

  /** The supplier may return a newer group file, which keeps every set of the older. */
  public RecordSigner(Supplier<Group> group, Digest self, Crypto crypto) {
    this.group = group;
    this.self = self;
    this.crypto = crypto;
  }

  public Group group() {
    return group.get();
  }

  public Crypto crypto() {
    return crypto;
  }

  public Digest self() {
    return self;
  }

  /** The same node within one of its group's sets. */
  public RecordSigner in(Digest set) {
    Group first = group().in(set);
    return new RecordSigner(() -> group().find(set).orElse(first), self, crypto);
  }

  /** The same node within the set that a record names, which this node must know. */
  public RecordSigner inSetOf(Signed<?> record) throws Refusal {
    return in(setOf(record).id());
  }

  private Group setOf(Signed<?> record) throws Refusal {
    return group()
        .find(record.group())
        .orElseThrow(
            () ->
                new Refusal(
                    Reason.WRONG_GROUP,
                    "the "
                        + record.kind()
                        + " belongs to another group or replica set, or this node's group file is old"));
  }

  public Invitation.Scheme invitations() {
    return crypto.invitations();
  }

  /** The key pair of a new transaction; null in a group whose format has no invitations. */
  public Invitation.@Nullable Pair newInvitation() {
    return group().invites() ? invitations().generate() : null;
  }

  /** The invitation's signature for this node's Registration; null without an invitation. */
  public Invitation.@Nullable Signature signInvitation(
      @Nullable Invitation invitation, Digest tx, Digest branchId) {
    return invitation == null
        ? null
        : invitations().sign(invitation, Invitation.content(tx, branchId, self));
  }

  /** The Activation alone says whether an invitation is needed, since group files may differ. */
  public void checkInvited(Signed<Activation> activation, Signed<Registration> registration)
      throws Refusal {
    Invitation.Key key = activation.statement().key();
    Invitation.Signature shown = registration.statement().invitation();
    byte[] content =
        Invitation.content(
            activation.tx(), registration.statement().branchId(), registration.signer());
    if (key == null ? shown != null : shown == null || !invitations().verify(key, content, shown)) {
      throw new Refusal(
          Reason.UNINVITED,
          "the Registration of "
              + group().nameOf(registration.signer())
              + (key == null
                  ? " holds an invitation, and the transaction has none"
                  : " holds no invitation to the transaction"));
    }
  }

  /** Checks a Registration that comes outside any message of the protocol. */
  public void check(Signed<Activation> activation, Signed<Registration> registration)
      throws Refusal {
    inSetOf(activation).check(activation.tx(), registration);
    checkInvited(activation, registration);
  }

  public <T extends Statement> Signed<T> sign(Digest tx, T statement) {
    return Signed.sign(group().set().id(), tx, self, statement, crypto);
  }

  /** Checks that the record is of this group and transaction, and signed in the right role. */
  public void check(Digest tx, Signed<?> record) throws Refusal {
    Group set = setOf(record);
    if (!record.tx().equals(tx)) {
      throw new Refusal(
          Reason.WRONG_TRANSACTION, "the " + record.kind() + " belongs to another transaction");
    }
    Role role = record.statement().author();
    if (!set.hasRole(record.signer(), role)) {
      throw new Refusal(
          Reason.WRONG_SIGNER,
          "the "
              + record.kind()
              + " is signed by "
              + group().nameOf(record.signer())
              + ", which is no "
              + role.label()
              + " of this group"
              + (group().hasRole(record.signer(), role) ? "'s set " + set.id().brief() : ""));
    }
    if (!record.verify(crypto)) {
      throw new Refusal(Reason.BAD_SIGNATURE, "the " + record.kind() + "'s signature is wrong");
    }
  }
}
