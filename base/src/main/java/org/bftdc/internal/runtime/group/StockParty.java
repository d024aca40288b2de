package org.bftdc.internal.runtime.group;

import static java.util.Objects.requireNonNull;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.bftdc.internal.protocol.record.Crypto;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Encoder;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Invitation;
import org.bftdc.internal.protocol.record.Member;
import org.bftdc.internal.protocol.record.ReplicaSet;
import org.bftdc.internal.protocol.record.Role;

/**
 * The party that represents a plain coordinator's stock peers. No group file lists it. The
 * coordinator's key signs for it, under a signer id of its own.
 */
public final class StockParty {
  private StockParty() {}

  public static Digest id(Group plain) {
    return Digest.of(
        new Encoder().text("bftdc stock peers").digest(plain.replicas().get(0)).bytes());
  }

  /** The group with such a party in each set of one. */
  public static Group addTo(Group group) {
    Group extended = group;
    for (Group set : group.bySet()) {
      if (set.plain()) {
        String url = requireNonNull(group.member(set.replicas().get(0))).url();
        extended =
            extended.withParty(
                new Member(
                    "stock peers",
                    id(set),
                    Set.of(Role.INITIATOR, Role.PARTICIPANT),
                    url,
                    Member.NOT_REMOVED),
                set.id());
      }
    }
    return extended;
  }

  /** The set that consists of only this replica, if the group has it. */
  public static Optional<Group> plainSetOf(Group group, Digest replica) {
    return group.find(ReplicaSet.of(List.of(replica), 0).id());
  }

  /** Checks each such party's records with its coordinator's key. */
  public static Crypto addTo(Group group, Crypto crypto) {
    Map<Digest, Digest> coordinators = new HashMap<>();
    group.bySet().stream()
        .filter(Group::plain)
        .forEach(set -> coordinators.put(id(set), set.replicas().get(0)));
    return new Crypto() {
      @Override
      public byte[] sign(byte[] content) {
        return crypto.sign(content);
      }

      @Override
      public boolean verify(Digest signer, byte[] content, byte[] signature) {
        return crypto.verify(coordinators.getOrDefault(signer, signer), content, signature);
      }

      @Override
      public Invitation.Scheme invitations() {
        return crypto.invitations();
      }
    };
  }
}
