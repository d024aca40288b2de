package org.bftdc.internal.simulator;

import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.List;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.simulator.check.Broken;
import org.bftdc.internal.simulator.check.Checkers;
import org.bftdc.internal.simulator.world.NetworkConditions;
import org.bftdc.internal.simulator.world.Node;
import org.bftdc.internal.simulator.world.Outage;
import org.bftdc.internal.simulator.world.ReplicaNode;
import org.bftdc.internal.simulator.world.World;
import org.jspecify.annotations.Nullable;

/** Runs one seed: a fault period, time to settle, and then the retention time. */
public final class Simulation {
  /** How long after the fault period every transaction must have ended. */
  private static final long TO_SETTLE = 200_000;

  /** The shorter time to settle of a run in which termination is not promised. */
  private static final long TO_TRY = 15_000;

  /** The limit on a long run that faulty nodes slow down. */
  static final long LONGEST_RUN = 180_000;

  private static final long POLL = 250;

  /**
   * A run that broke a promise.
   *
   * @param promise a checker's name, or "no-exception" if a machine threw
   */
  public record Failure(long seed, String promise, String detail) {}

  private final long seed;
  private final Setting setting;
  private final World world;
  private @Nullable KeyThief thief;

  /** The replica sets change in every other seed. */
  public Simulation(long seed) {
    this(seed, false);
  }

  public Simulation(long seed, boolean changingSets) {
    RandomGenerator random = new SplittableRandom(seed);
    this.seed = seed;
    this.setting = Setting.draw(random, changingSets || seed % 2 != 0);
    this.world = new World(random, setting.replicas(), setting.tuning(), setting.bothRoles());
    world.tightenMessageLimit();
    world.pace(setting.queue());
  }

  /** Runs the seed, and passes a line for each step to the reader. */
  public static Optional<Failure> trace(long seed, boolean changingSets, Consumer<String> reader) {
    Simulation simulation = new Simulation(seed, changingSets);
    reader.accept("seed " + seed + ": " + simulation.setting + ", " + simulation.setting.tuning());
    simulation.world.listen(new Trace(simulation.world, reader));
    return simulation.run(new Coverage());
  }

  Setting setting() {
    return setting;
  }

  World world() {
    return world;
  }

  public Optional<Failure> run(Coverage coverage) {
    coverage.watch(world, setting);
    Checkers checkers = new Checkers(world, setting.conditions());
    try {
      FaultyNodes faultyNodes = new FaultyNodes(world, setting);
      Workload workload = new Workload(world, setting);
      schedule(faultyNodes, workload);
      world.eventQueue().runFor(setting.faultPeriod());
      world.eventQueue().runUntil(workload::begun, LONGEST_RUN - setting.faultPeriod());
      faultyNodes.ackAllOutcomes();
      stealKeysOnceDrained();
      if (settle() && afterTheDrain(workload)) {
        // A faulty replica may never stop sending, and the others must finish without it.
        world.nodes().stream()
            .filter(node -> node instanceof ReplicaNode && !node.correct())
            .forEach(node -> node.stop(new Outage(Outage.Loss.NOTHING, Outage.FOR_GOOD)));
        long retention = setting.tuning().retention();
        world.eventQueue().runFor(setting.conditions().inTime() ? 2 * retention : TO_TRY);
      }
      checkers.atEnd();
      return Optional.empty();
    } catch (Broken broken) {
      return Optional.of(new Failure(seed, broken.promise(), String.valueOf(broken.getMessage())));
    } catch (RuntimeException thrown) {
      StringWriter stack = new StringWriter();
      thrown.printStackTrace(new PrintWriter(stack));
      return Optional.of(new Failure(seed, "no-exception", "no-exception: " + stack));
    }
  }

  private void schedule(FaultyNodes faultyNodes, Workload workload) {
    if (setting.changing() && world.chance(0.7)) {
      world.distribute(world.file(world.group().sets(), true));
    }
    List<Node> losingStores = faultyNodes.choose();
    List<Long> starts = workload.schedule();
    if (setting.changing()) {
      new SetChanges(world, setting, faultyNodes, losingStores).schedule(starts);
      world.tightenMessageLimit();
    }
    if (setting.timely()) {
      world.setConditions(new NetworkConditions(world.upTo(50), 0, 0, 0, 0));
      new FaultSchedule(world, setting, starts).resetConnections();
    } else {
      new FaultSchedule(world, setting, starts).schedule(losingStores);
    }
    world.start();
  }

  /** Steals a retired set's keys as soon as it is drained, even while transactions are open. */
  private void stealKeysOnceDrained() {
    if (setting.changing()
        && setting.conditions().inTime()
        && world.eventQueue().now()
            < setting.faultPeriod() + 2 * setting.tuning().maxExpiry() + TO_TRY) {
      thief = KeyThief.steal(world, world.chance(0.5)).map(KeyThief::knownToSome).orElse(null);
      if (thief == null) {
        world.eventQueue().after(2 * POLL, this::stealKeysOnceDrained);
      }
    }
  }

  /** Runs more transactions after the theft, and returns whether they have settled. */
  private boolean afterTheDrain(Workload workload) {
    if (!setting.changing() || !setting.conditions().inTime()) {
      return true;
    }
    world.eventQueue().runFor(setting.tuning().maxExpiry() + TO_TRY);
    if (thief == null) {
      return true;
    }
    if (world.chance(0.5)) {
      thief.callInDrainedSet(world.chance(0.5) ? world.wall() : 0);
    }
    if (world.chance(0.1)) {
      thief.raiseMarks(setting.tuning().maxExpiry() - 1);
    }
    if (!setting.timely() && world.chance(0.5)) {
      Node deaf = world.oneOf(world.participants());
      world
          .eventQueue()
          .after(
              TO_TRY / 10, world.network().cut(p -> p.from().equals(deaf) && p.is(Kind.REGISTER)));
    }
    if (!setting.timely() && world.chance(0.2)) {
      thief.setClockBack(world.initiators().get(0));
    }
    for (int left = 2; left > 0; left--) {
      world.initiators().get(0).run(workload.job());
    }
    return settle();
  }

  private boolean settle() {
    long limit = setting.conditions().inTime() ? TO_SETTLE : TO_TRY;
    for (long waited = 0; waited < limit; waited += POLL) {
      world.eventQueue().runFor(POLL);
      if (world.nodes().stream()
          .noneMatch(n -> n.correct() && n.up() && !n.removed() && n.unfinishedCount() > 0)) {
        return true;
      }
    }
    return false;
  }
}
