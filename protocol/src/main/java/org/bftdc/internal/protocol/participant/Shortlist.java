package org.bftdc.internal.protocol.participant;

import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;

/** The replicas in the order in which a participant asks them: those that kept it waiting last. */
final class Shortlist {
  private final List<Digest> order;

  /** Participants start at different places, which spreads their Registrations evenly. */
  Shortlist(Group group, Digest self) {
    order = new ArrayList<>(group.replicas());
    Collections.rotate(order, Math.floorMod(self.a(), order.size()));
  }

  /** A quorum that holds the primary, whose proposal must not leave the branch out. */
  Set<Digest> quorum(Group group, Digest primary) {
    Set<Digest> chosen = new HashSet<>(Set.of(primary));
    for (Iterator<Digest> next = order.iterator(); chosen.size() < group.quorum(); ) {
      chosen.add(next.next());
    }
    return chosen;
  }

  void demote(Predicate<Digest> late) {
    order.sort(Comparator.comparing(late::test));
  }
}
