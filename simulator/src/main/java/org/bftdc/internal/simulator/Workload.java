package org.bftdc.internal.simulator;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.record.Durability;
import org.bftdc.internal.simulator.world.InitiatorNode;
import org.bftdc.internal.simulator.world.Job;
import org.bftdc.internal.simulator.world.ParticipantNode;
import org.bftdc.internal.simulator.world.Work;
import org.bftdc.internal.simulator.world.World;

/** Draws a run's transactions. */
final class Workload {
  private static final int FAULT_TIMES = 6;

  private final World world;
  private final Setting setting;
  private int toBegin;

  Workload(World world, Setting setting) {
    this.world = world;
    this.setting = setting;
    this.toBegin = setting.transactions();
  }

  /** Whether a long run has begun all its transactions. */
  boolean begun() {
    return toBegin == 0;
  }

  /** Schedules the jobs, and returns times at which some begin. */
  List<Long> schedule() {
    if (setting.lengthy()) {
      world.eventQueue().after(1, this::keepBusy);
      return Stream.generate(() -> (long) world.upTo(setting.faultPeriod() / 2))
          .limit(FAULT_TIMES)
          .toList();
    }
    List<Long> starts = new ArrayList<>();
    long at = 0;
    for (int left = world.upTo(3); left > 0; left--) {
      at += world.chance(0.6) ? world.upTo(20) : world.upTo(setting.faultPeriod() / 3);
      InitiatorNode initiator = world.initiators().get(world.chance(0.8) ? 0 : 1);
      Job job = job();
      world.eventQueue().after(at, () -> initiator.run(job));
      starts.add(at);
    }
    return starts;
  }

  /** The first initiator keeps as many open as max-open allows, as the library does. */
  private void keepBusy() {
    InitiatorNode initiator = world.initiators().get(0);
    if (initiator.up() && initiator.openCount() < setting.tuning().maxOpen()) {
      initiator.run(job());
      toBegin--;
    }
    if (toBegin > 0 && world.eventQueue().now() < Simulation.LONGEST_RUN) {
      world.eventQueue().after(world.upTo(10), this::keepBusy);
    }
  }

  Job job() {
    List<Work> calls = new ArrayList<>();
    for (int left = world.chance(0.02) ? 0 : world.upTo(3); left > 0; left--) {
      calls.add(work(0));
    }
    Job.Finish finish = Job.Finish.COMMIT;
    if (world.chance(0.07)) {
      finish = Job.Finish.ROLL_BACK;
    } else if (!setting.timely() && !setting.lengthy() && world.chance(0.1)) {
      finish = world.chance(0.4) ? Job.Finish.VANISH : Job.Finish.COMMIT_AND_VANISH;
    }
    long longest = setting.conditions().inTime() ? 6_000 : 2_000;
    long life = setting.timely() ? 30_000 : world.random().nextLong(100, longest);
    return new Job(calls, finish, life, world.chance(0.5));
  }

  private Work work(int depth) {
    if (setting.lengthy() && world.chance(0.9)) {
      // Faulty participants are mostly left out, or the run would do little but wait for them.
      ParticipantNode at = world.oneOf(world.participants());
      return Work.durable(at.correct() ? at : world.participants().get(0));
    }
    boolean isVolatile = world.chance(0.2);
    Work.Conduct conduct = Work.Conduct.PREPARES;
    if (world.chance(0.12)) {
      conduct = Work.Conduct.READS_ONLY;
    } else if (world.chance(0.06)) {
      conduct = world.chance(0.6) ? Work.Conduct.VOTES_ABORTED : Work.Conduct.THROWS;
    }
    Work.Reply reply = Work.Reply.NAMED;
    if (world.chance(0.25)) {
      reply = world.chance(0.5) ? Work.Reply.UNNAMED : Work.Reply.NOT_AWAITED;
    }
    return new Work(
        world.oneOf(world.participants()),
        isVolatile ? Durability.VOLATILE : Durability.DURABLE,
        conduct,
        reply,
        isVolatile && depth < 2 && world.chance(0.6) ? List.of(work(depth + 1)) : List.of());
  }
}
