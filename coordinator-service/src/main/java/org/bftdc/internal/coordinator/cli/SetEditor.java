package org.bftdc.internal.coordinator.cli;

import java.time.Instant;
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
    // Adds nothing if an earlier run added this set, perhaps in a rotated order.
    List<Digest> order = new ArrayList<>(replicas);
    for (int left = order.size(); left > 0; left--) {
      Digest id = ReplicaSet.of(order, at).id();
      ReplicaSet listed = sets.stream().filter(set -> set.id().equals(id)).findAny().orElse(null);
      if (listed == null) {
        break;
      }
      if (lasts(listed)) {
        return;
      }
      Collections.rotate(order, 1);
    }
    sets.add(unused(replicas));
  }

  /** Whether the set is in force at the time of the change, or at any later one. */
  private boolean lasts(ReplicaSet set) {
    return set.until() > Math.max(at, set.from());
  }

  private ReplicaSet numbered(String option, int number) {
    if (number < 1 || number > sets.size()) {
      throw new IllegalArgumentException(
          option + ": the sets are numbered from 1 to " + sets.size());
    }
    return sets.get(number - 1);
  }

  /** Moves a set's end, and every start and end at the same time. Allowed until that has passed. */
  void postpone(int number, long now) {
    ReplicaSet old = numbered("--postpone", number);
    long was = old.until();
    String name = "--postpone: set " + number;
    if (!old.retired() || old.from() == was) {
      throw new IllegalArgumentException(name + " has no end to put off");
    }
    if (was <= now) {
      throw new IllegalArgumentException(
          name + " ended at " + Instant.ofEpochMilli(was) + "; --add-set brings its replicas back");
    }
    if (at < was) {
      throw new IllegalArgumentException(
          name
              + " ends later, at "
              + Instant.ofEpochMilli(was)
              + "; --retire-set brings that forward");
    }
    for (int i = 0; i < sets.size(); i++) {
      ReplicaSet set = sets.get(i);
      if (set.from() < was && set.until() == was) {
        sets.set(i, set.during(set.from(), at));
      } else if (set.from() == was && set.until() > was) {
        if (!lasts(set)) {
          throw new IllegalArgumentException(
              name
                  + " is followed by set "
                  + (i + 1)
                  + ", which ends by then; postpone that first");
        }
        sets.set(i, set.during(at, set.until()));
      }
    }
  }

  void retire(int number) {
    ReplicaSet old = numbered("--retire-set", number);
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
            .filter(i -> lasts(sets.get(i)))
            .filter(
                i -> leavers.isEmpty() || !Collections.disjoint(sets.get(i).replicas(), leavers))
            .boxed()
            .toList();
    if (leavers.isEmpty() && affected.size() > 1) {
      throw new IllegalArgumentException(
          "several sets are in force at that time or later, so say which the new replicas make, with --add-set and --retire-set");
    }
    if (affected.isEmpty() && !newcomers.isEmpty()) {
      throw new IllegalArgumentException(
          "--remove names only replicas that are replaced already by then, and leave no place for a new card; name one of a set that is in force then");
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
            set.from() == old.until() && lasts(set) && Collections.disjoint(set.replicas(), leavers)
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

  /** A set with a new id. If these replicas were a set before, their order is rotated. */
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
