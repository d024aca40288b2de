package org.bftdc.internal.protocol.replica;

import java.util.HashSet;
import java.util.Set;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.ProtocolSettings;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.rules.Reason;

/** The replicas that have answered "too old" about one transaction. */
final class TooOldAnswers {
  private final Set<Digest> replicas = new HashSet<>();
  private final long retainedUntil;

  TooOldAnswers(Activation activation, ProtocolSettings tuning) {
    retainedUntil = activation.expires() + tuning.retention();
  }

  void receive(Digest from, Message refused, Group group) {
    if (refused.refusedAs(Reason.TOO_OLD) && group.hasRole(from, Role.REPLICA)) {
      replicas.add(from);
    }
  }

  /**
   * Whether this replica may forget the transaction too. Once f+1 have forgotten it no quorum can
   * decide it, and one of them is correct. That one's clock may be wrong, so f+1 are enough only if
   * this replica's clock agrees.
   */
  boolean leftBehind(Group group, long wall) {
    return replicas.size() >= (wall >= retainedUntil ? group.weakQuorum() : group.quorum());
  }
}
