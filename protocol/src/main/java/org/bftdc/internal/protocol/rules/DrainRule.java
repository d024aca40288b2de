package org.bftdc.internal.protocol.rules;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Member;
import org.bftdc.internal.protocol.record.Role;

/** When a retired set may be switched off. */
public final class DrainRule {
  /** What a member reports about a set. */
  public enum State {
    /** It has not answered. */
    NONE,
    /** It answers, but has not reported that the set is closed and that it holds nothing of it. */
    BUSY,
    IDLE,
    /** It has found the set drained, perhaps before the replicas were switched off. */
    DRAINED;

    boolean idle() {
      return this == IDLE || this == DRAINED;
    }
  }

  private DrainRule() {}

  /**
   * The members that keep a set from being drained. The replicas' reports are not enough, since a
   * plain or rejoined one may not know of a prepared branch.
   */
  public static List<Digest> awaited(Group set, Function<Digest, State> states) {
    List<Digest> awaited = new ArrayList<>(set.replicas());
    awaited.removeIf(replica -> states.apply(replica).idle() || !waitsFor(set, replica));
    if (set.replicas().size() - awaited.size() >= set.quorum()) {
      awaited.clear();
    }
    for (Member party : set.members()) {
      State state = states.apply(party.key());
      boolean holdsUp =
          party.roles().contains(Role.PARTICIPANT)
              ? !state.idle()
              : party.roles().contains(Role.INITIATOR) && state == State.BUSY;
      if (holdsUp && party.removedAt() > set.set().from() && waitsFor(set, party.key())) {
        awaited.add(party.key());
      }
    }
    return awaited;
  }

  /** False for a member that the operators have given up on, or deleted. */
  public static boolean waitsFor(Group set, Digest member) {
    return set.member(member) != null && !set.set().givenUp().contains(member);
  }

  /** Whether f+1 replicas of a set in force report it drained. For a node that missed the drain. */
  public static boolean reportedDrained(Group group, long wall, Function<Digest, State> states) {
    return group.sets().stream()
        .filter(set -> set.inForce(wall))
        .anyMatch(
            set ->
                set.replicas().stream().filter(key -> states.apply(key) == State.DRAINED).count()
                    > set.faults());
  }
}
