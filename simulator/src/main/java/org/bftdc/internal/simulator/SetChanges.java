package org.bftdc.internal.simulator;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.ReplicaSet;
import org.bftdc.internal.simulator.world.Node;
import org.bftdc.internal.simulator.world.ReplicaNode;
import org.bftdc.internal.simulator.world.World;
import org.jspecify.annotations.Nullable;

/** Draws a run's changes of replica sets, and when each node hears of each. */
final class SetChanges {
  private final World world;
  private final Setting setting;
  private final FaultyNodes faultyNodes;
  private final List<Node> losingStores;

  /** A group file, and the simulated time from which its change holds. */
  private record Edition(List<ReplicaSet> sets, long at) {}

  SetChanges(World world, Setting setting, FaultyNodes faultyNodes, List<Node> losingStores) {
    this.world = world;
    this.setting = setting;
    this.faultyNodes = faultyNodes;
    this.losingStores = losingStores;
  }

  /** The changes come as transactions begin, or while they are open. */
  void schedule(List<Long> starts) {
    List<Long> times =
        Stream.generate(
                () ->
                    Math.max(
                        2, world.oneOf(starts) + world.upTo(world.chance(0.7) ? 60 : 600) - 40))
            .limit(world.chance(0.7) ? 1 : 2)
            .sorted()
            .toList();
    List<Edition> editions = new ArrayList<>(List.of(new Edition(world.group().sets(), 0)));
    List<ReplicaSet> sets = world.group().sets();
    for (long at : times) {
      List<Digest> next = successor(sets.get(sets.size() - 1).replicas());
      boolean beside = world.chance(0.25);
      if (!setting.timely() && world.chance(0.3)) {
        // The operators first name a later time, so the nodes' files differ in it.
        editions.add(new Edition(change(sets, next, at + world.upTo(2_000), beside), at));
      }
      sets = change(sets, next, at, beside);
      editions.add(new Edition(sets, at));
    }
    boolean invitedAtFirst = world.group().invites();
    Group last = world.file(sets, true);
    world.publish(last);
    Node straggler = straggler(last);
    for (Node node : world.nodes()) {
      if (node.equals(straggler)) {
        continue;
      }
      for (Edition edition : editions) {
        Group file = world.file(edition.sets(), edition.at() > 0 || invitedAtFirst);
        if (edition.at() > 0 || (!setting.timely() && world.chance(0.3))) {
          world.eventQueue().after(arrival(edition.at()), () -> node.offer(file));
        }
      }
      world.eventQueue().after(setting.faultPeriod(), () -> node.offer(last));
    }
  }

  /** An initiator that gets neither a new file nor an outcome until the old set has closed. */
  private @Nullable Node straggler(Group last) {
    if (setting.timely()
        || setting.lengthy()
        || !setting.conditions().inTime()
        || !world.chance(0.1)) {
      return null;
    }
    Node late = world.initiators().get(0);
    Runnable mend =
        world.network().cut(p -> p.to().equals(late) && p.is(Kind.RESULT) && p.from().correct());
    world
        .eventQueue()
        .after(
            setting.faultPeriod() + 2 * setting.tuning().maxExpiry(),
            () -> {
              mend.run();
              late.offer(last);
            });
    return late;
  }

  private long arrival(long at) {
    if (at > 0 && (setting.timely() || world.chance(0.85))) {
      return world.random().nextLong(at - 1);
    }
    return Math.min(
        at + world.upTo(world.chance(0.5) ? 300 : setting.faultPeriod()),
        setting.faultPeriod() - 1);
  }

  private List<ReplicaSet> change(
      List<ReplicaSet> sets, List<Digest> next, long at, boolean beside) {
    List<ReplicaSet> changed = new ArrayList<>(sets);
    long wall = world.wall() + at;
    if (!beside) {
      ReplicaSet last = changed.remove(changed.size() - 1);
      changed.add(last.during(last.from(), wall));
    }
    changed.add(ReplicaSet.of(next, wall));
    return changed;
  }

  /**
   * One replica replaced, three more, or all but one at most replaced. No more than f are faulty.
   */
  private List<Digest> successor(List<Digest> old) {
    List<Digest> next = new ArrayList<>(old);
    int size = old.size();
    int kind = world.upTo(100);
    if (kind <= 30) {
      next.remove(old.stream().filter(this::faulty).findFirst().orElseGet(() -> world.oneOf(old)));
    } else if (kind <= 55 && size < 7) {
      size += 3;
    } else {
      size = world.chance(0.15) ? 1 : 4;
      next.retainAll(size > 1 && world.chance(0.6) ? List.of(world.oneOf(old)) : List.of());
    }
    while (next.size() < size) {
      ReplicaNode newcomer = world.addReplica();
      if (next.stream().filter(this::faulty).count() < size / 3 && world.chance(0.4)) {
        faultyNodes.makeFaulty(newcomer, losingStores);
      }
      next.add(world.random().nextInt(next.size() + 1), newcomer.key());
    }
    return next;
  }

  private boolean faulty(Digest replica) {
    return world.replicas().stream()
        .anyMatch(
            node -> node.key().equals(replica) && (!node.correct() || losingStores.contains(node)));
  }
}
