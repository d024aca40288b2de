package org.bftdc.internal.protocol.initiator;

import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import org.bftdc.internal.protocol.machine.Now;
import org.bftdc.internal.protocol.machine.ProtocolSettings;
import org.bftdc.internal.protocol.machine.Suspects;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.rules.RecordSigner;

/** Picks each transaction's replica set among those in force, passing over one with no quorum. */
final class SetRotation {
  /** What the initiator keeps for each set. */
  static final class InSet {
    final RecordSigner recordSigner;
    final Rotation primaries = new Rotation();
    final RollCall rollCall;
    long lastEnd = Long.MIN_VALUE;

    private InSet(RecordSigner recordSigner, ProtocolSettings tuning) {
      this.rollCall = new RollCall(tuning.shortCutTimeout());
      this.recordSigner = recordSigner;
    }
  }

  private final RecordSigner recordSigner;
  private final ProtocolSettings tuning;
  private final Predicate<Digest> drained;
  private final Map<Digest, InSet> sets = new HashMap<>();
  private final Rotation rotation = new Rotation();

  SetRotation(RecordSigner recordSigner, ProtocolSettings tuning, Predicate<Digest> drained) {
    this.tuning = tuning;
    this.drained = drained;
    this.recordSigner = recordSigner;
  }

  InSet in(Digest set) {
    return sets.computeIfAbsent(set, id -> new InSet(recordSigner.in(id), tuning));
  }

  Collection<InSet> used() {
    return sets.values();
  }

  Optional<InSet> pick(boolean overlapping, Now now) {
    List<Group> inForce =
        recordSigner.group().bySet().stream()
            .filter(set -> set.set().inForce(now.wall()) && set.serves(recordSigner.self()))
            .filter(set -> !drained.test(set.id()))
            .toList();
    if (inForce.isEmpty()) {
      return Optional.empty();
    }
    Suspects suspects = now.links().suspects();
    int index = rotation.pick(inForce.size(), overlapping, i -> rank(inForce.get(i), suspects));
    return Optional.of(in(inForce.get(index).id()));
  }

  private static long rank(Group set, Suspects suspects) {
    return set.replicas().stream().filter(suspects::unreachable).count() > set.faults()
        ? Long.MAX_VALUE
        : suspects.rank(set.id());
  }
}
