package org.bftdc.internal.node.operator;

import java.util.List;
import java.util.Optional;
import org.bftdc.internal.protocol.audit.OutcomeEvidence;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.runtime.loop.Store;

/** What one of a node's machines can tell the operator. Any thread may ask. */
interface StatusSource {
  /** What is open, heuristic or settled by hand. */
  List<Row.Draft> rows(Group group);

  default Optional<OutcomeEvidence> grounds(Digest tx) {
    return Optional.empty();
  }

  /** What keeps rows locked, and needs an operator if it lasts. */
  default List<String> alarms() {
    return List.of();
  }

  Role role();

  Store store();

  /** The names of all replicas of the record's set, for a party that waits for any of them. */
  static List<String> replicas(Group group, Signed<?> record) {
    return group.in(record.group()).replicas().stream().map(group::nameOf).toList();
  }
}
