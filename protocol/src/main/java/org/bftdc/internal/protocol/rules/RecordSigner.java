package org.bftdc.internal.protocol.rules;

import java.util.function.Supplier;
import org.bftdc.internal.protocol.record.Crypto;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement;

/** A node's identity: signs its records and checks those of others. */
public final class RecordSigner {
  private final Supplier<Group> group;
  private final Digest self;
  private final Crypto crypto;

  /** The supplier may return a newer list of parties, but always the same replicas. */
  public RecordSigner(Supplier<Group> group, Digest self, Crypto crypto) {
    this.group = group;
    this.self = self;
    this.crypto = crypto;
  }

  public Group group() {
    return group.get();
  }

  public Digest self() {
    return self;
  }

  public <T extends Statement> Signed<T> sign(Digest tx, T statement) {
    return Signed.sign(group().id(), tx, self, statement, crypto);
  }

  /** Checks that the record is of this group and transaction, and signed in the right role. */
  public void check(Digest tx, Signed<?> record) throws Refusal {
    if (!record.group().equals(group().id())) {
      throw new Refusal(Reason.WRONG_GROUP, "the " + record.kind() + " belongs to another group");
    }
    if (!record.tx().equals(tx)) {
      throw new Refusal(
          Reason.WRONG_TRANSACTION, "the " + record.kind() + " belongs to another transaction");
    }
    Role role = record.statement().author();
    if (!group().hasRole(record.signer(), role)) {
      throw new Refusal(
          Reason.WRONG_SIGNER,
          "the "
              + record.kind()
              + " is signed by "
              + group().nameOf(record.signer())
              + ", which is no "
              + role.label()
              + " of this group");
    }
    if (!record.verify(crypto)) {
      throw new Refusal(Reason.BAD_SIGNATURE, "the " + record.kind() + "'s signature is wrong");
    }
  }
}
