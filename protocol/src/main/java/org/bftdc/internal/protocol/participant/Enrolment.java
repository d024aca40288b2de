package org.bftdc.internal.protocol.participant;

import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;

/** Counts the replicas' answers to one Registration. */
final class Enrolment {
  private final Set<Digest> acknowledged = new HashSet<>();
  private final Set<Digest> refused = new HashSet<>();
  private final Map<Digest, String> problems = new HashMap<>();

  void acknowledge(Digest replica) {
    acknowledged.add(replica);
    refused.remove(replica);
  }

  void refuse(Digest replica, String cause) {
    if (!acknowledged.contains(replica)) {
      refused.add(replica);
      problems.put(replica, cause);
    }
  }

  void unreachable(Digest replica, String cause) {
    problems.putIfAbsent(replica, cause);
  }

  boolean heard(Digest replica) {
    return acknowledged.contains(replica);
  }

  boolean complete(Group group) {
    return acknowledged.size() >= group.quorum();
  }

  boolean hopeless(Group group) {
    return group.replicas().size() - refused.size() < group.quorum();
  }

  String failure(Group group) {
    return group.replicas().stream()
        .filter(replica -> !heard(replica))
        .map(replica -> group.nameOf(replica) + ": " + problems.getOrDefault(replica, "no answer"))
        .collect(
            Collectors.joining(
                "; ",
                acknowledged.size()
                    + " of the "
                    + group.quorum()
                    + " replicas needed acknowledged the registration (",
                ")"));
  }
}
