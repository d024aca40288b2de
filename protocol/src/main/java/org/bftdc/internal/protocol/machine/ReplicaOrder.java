package org.bftdc.internal.protocol.machine;

import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;

/** The replicas in the order in which a node asks them: those that kept it waiting last. */
public final class ReplicaOrder {
  private final List<Digest> order;

  /** Nodes start at different places, which spreads their messages evenly. */
  public ReplicaOrder(Group group, Digest self) {
    order = new ArrayList<>(group.replicas());
    Collections.rotate(order, Math.floorMod(self.a(), order.size()));
  }

  /** A quorum that holds the primary. */
  public Set<Digest> quorum(Group group, Digest primary) {
    Set<Digest> chosen = new LinkedHashSet<>(Set.of(primary));
    for (Iterator<Digest> next = order.iterator(); chosen.size() < group.quorum(); ) {
      chosen.add(next.next());
    }
    return chosen;
  }

  public void demote(Predicate<Digest> late) {
    order.sort(Comparator.comparing(late::test));
  }
}
