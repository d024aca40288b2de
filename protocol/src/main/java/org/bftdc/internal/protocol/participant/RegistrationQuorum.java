package org.bftdc.internal.protocol.participant;

import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.bftdc.internal.protocol.machine.Now;
import org.bftdc.internal.protocol.machine.Step;
import org.bftdc.internal.protocol.machine.Timer;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.rules.Reason;
import org.bftdc.internal.protocol.rules.Refusal;

/** Counts the replicas' answers to one Registration. */
final class RegistrationQuorum {
  private final Set<Digest> acknowledged = new HashSet<>();
  private final Map<Digest, Reason> refused = new HashMap<>();
  private final Map<Digest, String> problems = new HashMap<>();

  private Set<Digest> askedFirst = Set.of();
  private final Timer widening;
  private long busyCountsFrom = Long.MIN_VALUE;

  RegistrationQuorum(long wait) {
    this.widening = new Timer(wait);
  }

  /** The quorum to ask first. The rest are asked after the wait, or when one of these fails. */
  Set<Digest> begin(Group group, Digest self, Digest primary, Step step) {
    askedFirst = step.suspects().quorum(group, self, primary);
    widening.start(step.ticks());
    return askedFirst;
  }

  /** Whether the time has come to ask the rest. True once. */
  boolean widen(Now now) {
    if (widening.running() && !problems.isEmpty()) {
      widening.stop();
      return true;
    }
    return widening.expired(now);
  }

  long widenAt() {
    return widening.at();
  }

  boolean askedFirst(Digest replica) {
    return askedFirst.contains(replica);
  }

  /** A quorum has answered. Whoever was asked first and is not in it is suspected. */
  void end(Step step) {
    askedFirst.stream().filter(replica -> !heard(replica)).forEach(step.suspects()::late);
  }

  void acknowledge(Digest replica) {
    acknowledged.add(replica);
    refused.remove(replica);
  }

  void refuse(Digest replica, Refusal refusal) {
    if (!acknowledged.contains(replica)) {
      refused.put(replica, refusal.reason());
      problems.put(replica, refusal.detail());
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

  /**
   * A primary that withholds proofs can make a correct replica busy for a second or two, so in a
   * group "busy" counts as a refusal only from this time.
   */
  void ignoreBusyUntil(long ticks) {
    busyCountsFrom = ticks;
  }

  boolean cannotComplete(Group group, long ticks) {
    long lost =
        refused.values().stream()
            .filter(reason -> reason != Reason.BUSY || ticks >= busyCountsFrom)
            .count();
    return group.replicas().size() - lost < group.quorum();
  }

  /** Whether a correct replica has said that the transaction takes no more branches. */
  boolean closed(Group group) {
    long saidSo = refused.values().stream().filter(Reason.CLOSED::equals).count();
    return saidSo > group.replicas().size() - group.quorum();
  }

  String failure(Group group) {
    if (closed(group)) {
      return "the transaction has aborted, or has already been asked to commit, and takes no more branches";
    }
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
