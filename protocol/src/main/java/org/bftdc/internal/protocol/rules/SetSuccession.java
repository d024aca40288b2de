package org.bftdc.internal.protocol.rules;

import java.util.List;
import java.util.Optional;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;

/** Which group files may follow one another. An old one would leave branches in doubt. */
public final class SetSuccession {
  /** What a node remembers of a set. */
  public record Seen(Digest id, long until) {}

  private SetSuccession() {}

  public static List<Seen> of(Group group) {
    return group.sets().stream().map(set -> new Seen(set.id(), set.until())).toList();
  }

  /** Why a node that has seen these sets must refuse the group, if it must. */
  public static Optional<String> objection(List<Seen> seen, Group next, long wall) {
    if (!seen.isEmpty() && !seen.get(0).id().equals(next.id())) {
      return Optional.of("the founding replicas have changed, which makes it another group");
    }
    for (int i = 0; i < seen.size(); i++) {
      Seen earlier = seen.get(i);
      if (i >= next.sets().size() || !next.sets().get(i).id().equals(earlier.id())) {
        return Optional.of(
            "it lacks set "
                + (i + 1)
                + " ("
                + earlier.id().brief()
                + "), which an earlier file had; a set stays listed, in its place, for good");
      }
    }
    for (int i = 0; i < seen.size(); i++) {
      long until = seen.get(i).until();
      if (until <= wall && next.sets().get(i).until() > until) {
        return Optional.of(
            "it postpones the end of set " + (i + 1) + ", which has passed; add a new set instead");
      }
    }
    return Optional.empty();
  }
}
