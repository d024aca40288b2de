package org.bftdc.internal.simulator;

import java.util.ArrayList;
import java.util.List;
import org.bftdc.internal.protocol.record.Durability;
import org.bftdc.internal.simulator.world.InitiatorNode;
import org.bftdc.internal.simulator.world.Job;
import org.bftdc.internal.simulator.world.Work;
import org.bftdc.internal.simulator.world.World;

/** Draws a run's transactions. */
record Workload(World world, Setting setting) {
  /** Schedules the jobs, and returns the times at which they begin. */
  List<Long> schedule() {
    List<Long> starts = new ArrayList<>();
    long at = 0;
    for (int left = world.upTo(3); left > 0; left--) {
      at += world.chance(0.6) ? world.upTo(20) : world.upTo(setting.storm() / 3);
      InitiatorNode initiator = world.initiators().get(world.chance(0.8) ? 0 : 1);
      Job job = job();
      world.agenda().after(at, () -> initiator.run(job));
      starts.add(at);
    }
    return starts;
  }

  private Job job() {
    List<Work> calls = new ArrayList<>();
    for (int left = world.chance(0.02) ? 0 : world.upTo(3); left > 0; left--) {
      calls.add(work(0));
    }
    Job.Finish finish = Job.Finish.COMMIT;
    if (world.chance(0.07)) {
      finish = Job.Finish.ROLL_BACK;
    } else if (!setting.timely() && world.chance(0.1)) {
      finish = world.chance(0.4) ? Job.Finish.VANISH : Job.Finish.COMMIT_AND_VANISH;
    }
    long longest = setting.conditions().inTime() ? 6_000 : 2_000;
    long life = setting.timely() ? 30_000 : world.random().nextLong(100, longest);
    return new Job(calls, finish, life, world.chance(0.5));
  }

  private Work work(int depth) {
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
