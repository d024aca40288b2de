package org.bftdc.internal.protocol.initiator;

import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import org.bftdc.internal.protocol.machine.Now;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.rules.RecordSigner;

/**
 * Picks each transaction's set among those in force, in turn, and passes over one that lacks a
 * quorum. While transactions overlap, a turn lasts as long as a primary's, so that their messages
 * share envelopes.
 */
final class SetRotation {

  /** What the initiator keeps for each set apart. */
  static final class InSet {
    final RecordSigner recordSigner;
    final PrimaryRotation primaries;
    long quietFrom = Long.MIN_VALUE;
    long rollCallAt = Long.MIN_VALUE;
    long lastEnd = Long.MIN_VALUE;

    /**
     * An open transaction gets no answer. It goes on asking, so its end shows that the set is back.
     */
    boolean stalled;

    private InSet(RecordSigner recordSigner, Map<Digest, PrimaryRotation.Standing> standings) {
      this.recordSigner = recordSigner;
      this.primaries = new PrimaryRotation(recordSigner.group(), standings);
    }
  }

  private final RecordSigner recordSigner;
  private final Predicate<Digest> drained;
  private final Map<Digest, InSet> sets = new LinkedHashMap<>();

  /** Shared, so that a new set does not begin under a primary that has just lost views. */
  private final Map<Digest, PrimaryRotation.Standing> standings = new HashMap<>();

  private int turn = -1;
  private int left;

  SetRotation(RecordSigner recordSigner, Predicate<Digest> drained) {
    this.drained = drained;
    this.recordSigner = recordSigner;
  }

  InSet in(Digest set) {
    return sets.computeIfAbsent(set, id -> new InSet(recordSigner.in(id), standings));
  }

  /** Those in which this initiator has had a transaction. */
  Collection<InSet> used() {
    return sets.values();
  }

  Optional<InSet> pick(boolean overlapping, Now now) {
    List<Group> inForce =
        recordSigner.group().bySet().stream()
            .filter(set -> set.set().inForce(now.wall()) && set.serves(recordSigner.self()))
            .filter(set -> !drained.test(set.id()))
            .toList();
    List<Group> able = inForce.stream().filter(set -> hasQuorum(set, now)).toList();
    List<Group> choice = able.isEmpty() ? inForce : able;
    if (!overlapping || --left <= 0) {
      turn++;
      left = PrimaryRotation.TURN;
    }
    return choice.isEmpty()
        ? Optional.empty()
        : Optional.of(in(choice.get(Math.floorMod(turn, choice.size())).id()));
  }

  private boolean hasQuorum(Group set, Now now) {
    return !in(set.id()).stalled
        && set.replicas().stream().filter(now::away).count() <= set.faults();
  }
}
