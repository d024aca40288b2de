package org.bftdc.internal.protocol.participant;

import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;

/** Counts the replicas' answers to one Registration. */
final class Enrolment {
  private final Set<Digest> acknowledged = new HashSet<>();
  private final Set<Digest> refused = new HashSet<>();
  private final Map<Digest, String> problems = new HashMap<>();
  private final Shortlist shortlist;
  private Set<Digest> askedFirst = Set.of();
  private long widenAt = Machine.NEVER;

  Enrolment(Shortlist shortlist) {
    this.shortlist = shortlist;
  }

  /** The quorum to ask first. The rest are asked at {@code widenAt}, or when one of these fails. */
  Set<Digest> begin(Group group, Digest primary, long widenAt) {
    askedFirst = shortlist.quorum(group, primary);
    this.widenAt = widenAt;
    return askedFirst;
  }

  /** Whether the time has come to ask the rest. True once. */
  boolean widen(long ticks) {
    boolean due = widenAt != Machine.NEVER && (ticks >= widenAt || !problems.isEmpty());
    widenAt = due ? Machine.NEVER : widenAt;
    return due;
  }

  long widenAt() {
    return widenAt;
  }

  boolean askedFirst(Digest replica) {
    return askedFirst.contains(replica);
  }

  /** A quorum has answered. Whoever was asked first and is not in it is asked last next time. */
  void end() {
    shortlist.demote(replica -> askedFirst(replica) && !heard(replica));
  }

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
