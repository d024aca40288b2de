package org.bftdc.internal.runtime.group;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.bftdc.internal.protocol.record.Crypto;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Encoder;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Member;
import org.bftdc.internal.protocol.record.Role;

/**
 * The party as which a plain coordinator speaks for its stock peers. No group file lists it, and
 * the coordinator's key signs for it: a record names its signer, so the two are never confused.
 */
public final class StockParty {
  private StockParty() {}

  public static Digest id(Group plain) {
    return Digest.of(
        new Encoder().text("bftdc stock peers").digest(plain.replicas().get(0)).bytes());
  }

  /** The group with this party in it, if it is a group of one. */
  public static Group widen(Group group) {
    if (!group.plain()) {
      return group;
    }
    List<Member> members = new ArrayList<>(group.members());
    members.add(
        new Member(
            "stock peers",
            id(group),
            Set.of(Role.INITIATOR, Role.PARTICIPANT),
            requireNonNull(group.member(group.replicas().get(0))).url(),
            Member.NOT_REMOVED));
    return new Group(members);
  }

  /** Checks this party's records with the coordinator's key. */
  public static Crypto widen(Group group, Crypto crypto) {
    if (!group.plain()) {
      return crypto;
    }
    Digest party = id(group);
    Digest coordinator = group.replicas().get(0);
    return new Crypto() {
      @Override
      public byte[] sign(byte[] content) {
        return crypto.sign(content);
      }

      @Override
      public boolean verify(Digest signer, byte[] content, byte[] signature) {
        return crypto.verify(signer.equals(party) ? coordinator : signer, content, signature);
      }
    };
  }
}
