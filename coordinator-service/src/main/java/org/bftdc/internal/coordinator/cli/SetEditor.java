package org.bftdc.internal.coordinator.cli;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.List;
import java.util.stream.IntStream;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.ReplicaSet;

/** Changes a group's replica sets from one instant on. Its errors are for the operator. */
final class SetEditor {
  private final List<ReplicaSet> sets;
  private final long at;

  SetEditor(List<ReplicaSet> sets, long at) {
    this.sets = new ArrayList<>(sets);
    this.at = at;
  }

  List<ReplicaSet> sets() {
    return sets;
  }

  void add(List<Digest> replicas) {
    // The same command may be run twice.
    ReplicaSet set = ReplicaSet.of(replicas, at);
    if (sets.stream().noneMatch(other -> other.id().equals(set.id()) && other.until() > at)) {
      sets.add(unused(replicas));
    }
  }

  void retire(int number) {
    if (number < 1 || number > sets.size()) {
      throw new IllegalArgumentException(
          "--retire-set: the sets are numbered from 1 to " + sets.size());
    }
    ReplicaSet old = sets.get(number - 1);
    end(number - 1);
    if (old.until() > at) {
      bringForward(old, List.of());
    }
  }

  /**
   * Retires each set that has one of the leavers, or else the one in force, and adds its successor.
   */
  void replace(List<Digest> leavers, List<Digest> newcomers) {
    List<Integer> affected =
        IntStream.range(0, sets.size())
            .filter(i -> sets.get(i).until() > Math.max(at, sets.get(i).from()))
            .filter(
                i -> leavers.isEmpty() || !Collections.disjoint(sets.get(i).replicas(), leavers))
            .boxed()
            .toList();
    if (leavers.isEmpty() && affected.size() > 1) {
      throw new IllegalArgumentException(
          "several sets are in force at that time or later, so say which the new replicas make, with --add-set and --retire-set");
    }
    for (int index : affected) {
      ReplicaSet old = sets.get(index);
      end(index);
      if (newcomers.isEmpty() && old.retired()) {
        bringForward(old, leavers);
      } else {
        sets.add(
            unused(successor(old, leavers, newcomers))
                .during(Math.max(at, old.from()), old.until()));
      }
    }
  }

  /** If the set was to end later, the successors that are listed already begin sooner too. */
  private void bringForward(ReplicaSet old, List<Digest> leavers) {
    sets.replaceAll(
        set ->
            set.from() == old.until() && Collections.disjoint(set.replicas(), leavers)
                ? set.during(Math.max(at, old.from()), set.until())
                : set);
  }

  private static List<Digest> successor(
      ReplicaSet old, List<Digest> leavers, List<Digest> newcomers) {
    Deque<Digest> waiting = new ArrayDeque<>(newcomers);
    List<Digest> next = new ArrayList<>();
    for (Digest replica : old.replicas()) {
      if (!leavers.contains(replica)) {
        next.add(replica);
      } else if (!waiting.isEmpty()) {
        next.add(waiting.remove());
      }
    }
    next.addAll(waiting);
    if (next.size() % 3 != 1) {
      throw new IllegalArgumentException(
          "the new set would have "
              + next.size()
              + " replicas, and needs 3f+1 (1, 4, 7, ...); each name in --remove that is a replica needs a new card in its place, unless three go or come together");
    }
    return next;
  }

  /** A set that comes back takes another order, since no two may have the same id. */
  private ReplicaSet unused(List<Digest> replicas) {
    List<Digest> order = new ArrayList<>(replicas);
    for (int left = order.size(); left > 0; left--) {
      ReplicaSet set = ReplicaSet.of(order, at);
      if (sets.stream().noneMatch(other -> other.id().equals(set.id()))) {
        return set;
      }
      Collections.rotate(order, 1);
    }
    throw new IllegalArgumentException(
        "those replicas have been a set before; give one of them a new key");
  }

  private void end(int index) {
    ReplicaSet set = sets.get(index);
    sets.set(index, set.during(set.from(), Math.min(set.until(), Math.max(at, set.from()))));
  }

  void giveUpOn(List<Digest> parties) {
    if (sets.stream().noneMatch(ReplicaSet::retired)) {
      throw new IllegalArgumentException("--give-up-on: no set is retired");
    }
    sets.replaceAll(set -> set.retired() ? set.givingUpOn(parties) : set);
  }
}
