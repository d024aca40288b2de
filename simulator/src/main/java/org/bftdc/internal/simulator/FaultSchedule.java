package org.bftdc.internal.simulator;

import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.simulator.world.Fact;
import org.bftdc.internal.simulator.world.NetworkConditions;
import org.bftdc.internal.simulator.world.Node;
import org.bftdc.internal.simulator.world.Outage;
import org.bftdc.internal.simulator.world.Packet;
import org.bftdc.internal.simulator.world.ParticipantNode;
import org.bftdc.internal.simulator.world.World;

/**
 * Draws a run's crashes, partitions, clock errors and removals. Transactions are short, so the
 * faults are scheduled near the times at which they begin.
 */
record FaultSchedule(World world, Setting setting, List<Long> starts) {
  private static final List<Set<Kind>> PHASES =
      List.of(
          Set.of(Kind.INQUIRY),
          Set.of(Kind.REGISTER),
          Set.of(Kind.REGISTERED),
          Set.of(Kind.REQUEST),
          Set.of(Kind.PREPARE),
          Set.of(Kind.VOTE),
          Set.of(Kind.BA_PRE_PREPARE, Kind.NEW_VIEW),
          Set.of(Kind.BA_PREPARE),
          Set.of(Kind.BA_COMMIT),
          Set.of(Kind.BA_COMMIT, Kind.PROOF),
          Set.of(Kind.VIEW_CHANGE),
          Set.of(Kind.OUTCOME, Kind.RESULT),
          Set.of(Kind.ACK),
          Set.of(Kind.PROOF, Kind.DECIDED, Kind.MISSING));

  void schedule(List<Node> losingStores) {
    world.setConditions(
        new NetworkConditions(world.upTo(30), share(0.25), share(0.1), share(0.1), share(0.3)));
    repeat(3, this::crash);
    repeat(2, this::partition);
    repeat(4, this::cutPhase);
    repeat(2, () -> at(moment(), () -> world.oneOf(world.participants()).scan(world.upTo(50))));
    if (world.chance(0.08)) {
      at(moment(), () -> world.replicas().forEach(replica -> replica.stop(outage())));
    }
    for (Node replica : losingStores) {
      at(moment(), () -> replica.stop(new Outage(Outage.Loss.STORE, world.upTo(500))));
    }
    if (world.chance(0.3)) {
      world.nodes().forEach(this::skew);
    }
    if (world.chance(0.1)) {
      Node party =
          world.chance(0.7) ? world.oneOf(world.participants()) : world.initiators().get(1);
      long from = moment();
      int left = (int) (setting.faultPeriod() - from);
      // The removal may be backdated, and each node may get the file at a different time.
      long notice = world.upTo(setting.faultPeriod() / 2) * (world.chance(0.5) ? 1L : -1L);
      at(from, () -> world.remove(party, notice, () -> world.chance(0.5) ? 0 : world.upTo(left)));
    }
    if (world.chance(0.3)) {
      repeat(2, this::damageStore);
    }
    at(setting.faultPeriod(), this::clear);
  }

  /** The only fault of a timely run: a few connections break, each once. */
  void resetConnections() {
    repeat(
        3,
        () -> {
          Set<Kind> kinds = world.chance(0.5) ? Set.of(Kind.VOTE, Kind.FETCH) : world.oneOf(PHASES);
          at(start(), () -> world.network().resetOnce(p -> kinds.contains(p.message().kind())));
        });
  }

  private void clear() {
    world.setConditions(NetworkConditions.FINE);
    world.nodes().forEach(Node::spare);
    world.start();
  }

  private void crash() {
    Node node =
        world.chance(0.55)
            ? world.oneOf(world.replicas())
            : world.chance(0.75) ? world.oneOf(world.participants()) : world.initiators().get(0);
    Outage outage = outage();
    switch (world.upTo(3)) {
      case 1 -> at(moment(), () -> node.stop(outage));
      case 2 -> at(start(), () -> node.stopAt(Node.Moment.BEFORE_SYNC, world.upTo(5) - 1, outage));
      default -> at(start(), () -> node.stopAt(Node.Moment.BEFORE_SEND, world.upTo(20), outage));
    }
  }

  /** Loses a participant's store, restores an old copy of it, or runs a second copy. */
  private void damageStore() {
    ParticipantNode bank = world.oneOf(world.participants());
    at(world.chance(0.5) ? start() : moment(), bank::backUp);
    if (world.chance(0.35)) {
      oncePrepared(bank, () -> runCopy(bank, setting.faultPeriod() - world.eventQueue().now()));
      return;
    }
    Outage outage =
        new Outage(world.chance(0.5) ? Outage.Loss.STORE : Outage.Loss.OLD_COPY, world.upTo(300));
    switch (world.upTo(4)) {
      case 1 -> at(moment(), () -> bank.stop(outage));
      case 2 -> at(start(), () -> bank.stopAt(Node.Moment.BEFORE_SYNC, world.upTo(3) - 1, outage));
      default -> oncePrepared(bank, () -> bank.stop(outage));
    }
  }

  /** Injects the fault soon after the bank's first vote, if that is within the fault period. */
  private void oncePrepared(Node bank, Runnable fault) {
    AtomicBoolean armed = new AtomicBoolean(true);
    long delay = world.upTo(20);
    world.listen(
        fact -> {
          if (fact instanceof Fact.Noted noted
              && noted.node().equals(bank)
              && noted.milestone() == Milestone.BRANCH_PREPARED
              && world.eventQueue().now() + delay < setting.faultPeriod()
              && armed.getAndSet(false)) {
            at(delay, fault);
          }
        });
  }

  /** A copy at the same URL gets every message. One on another port gets only answers. */
  private void runCopy(ParticipantNode bank, long life) {
    if (bank.correct()) {
      ParticipantNode copy = world.copy(bank, world.chance(0.3), life);
      if (world.chance(0.5)) {
        world.network().cut(p -> p.to().equals(copy) && !p.message().kind().isAnswer());
      }
      for (int left = 3; left > 0; left--) {
        at(world.upTo(200), () -> copy.scan(1));
      }
    }
  }

  private Outage outage() {
    return new Outage(
        world.oneOf(
            List.of(Outage.Loss.NOTHING, Outage.Loss.SOME_UNSYNCED, Outage.Loss.ALL_UNSYNCED)),
        world.upTo(world.chance(0.6) ? 50 : setting.faultPeriod()));
  }

  private void partition() {
    Set<Node> side = some(0.25);
    boolean oneWay = world.chance(0.3);
    during(
        moment(),
        p ->
            side.contains(p.from()) != side.contains(p.to()) && (!oneWay || side.contains(p.to())));
  }

  /** Drops one protocol phase's messages to some nodes, which leaves the group in mixed states. */
  private void cutPhase() {
    Set<Kind> kinds = world.oneOf(PHASES);
    Set<Node> deaf = some(0.6);
    during(start(), p -> kinds.contains(p.message().kind()) && deaf.contains(p.to()));
  }

  private void skew(Node node) {
    int most = world.chance(0.97) ? 700 : 10_000;
    node.setClock(world.random().nextInt(-most, most));
    if (world.chance(0.1)) {
      // A jump past the retention time may break termination, but no other promise.
      long leap = setting.conditions().inTime() ? most : 1_000L * most;
      at(moment(), () -> node.setClock(world.random().nextLong(-most, leap)));
    }
  }

  private void during(long from, Predicate<Packet> lost) {
    long length = world.chance(0.4) ? setting.faultPeriod() : world.upTo(setting.faultPeriod());
    at(
        from,
        () ->
            world
                .eventQueue()
                .after(Math.min(length, setting.faultPeriod() - from), world.network().cut(lost)));
  }

  private Set<Node> some(double share) {
    return world.nodes().stream().filter(node -> world.chance(share)).collect(Collectors.toSet());
  }

  private double share(double most) {
    return world.chance(0.5) ? 0 : world.random().nextDouble(most);
  }

  private void repeat(int most, Runnable draw) {
    for (int left = world.random().nextInt(most + 1); left > 0; left--) {
      draw.run();
    }
  }

  private long start() {
    return world.oneOf(starts) - 1;
  }

  private long moment() {
    long at = start() + world.upTo(world.chance(0.7) ? 200 : setting.faultPeriod());
    return Math.min(at, setting.faultPeriod() - 1);
  }

  private void at(long time, Runnable action) {
    world.eventQueue().after(time, action);
  }
}
