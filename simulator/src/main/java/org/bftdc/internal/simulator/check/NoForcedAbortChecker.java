package org.bftdc.internal.simulator.check;

import java.util.HashSet;
import java.util.Set;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Durability;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.simulator.world.Fact;
import org.bftdc.internal.simulator.world.Job;
import org.bftdc.internal.simulator.world.Work;

/** In a timely run, f faulty replicas cannot abort a transaction that everyone wants to commit. */
final class NoForcedAbortChecker implements Checker {
  private final Conditions conditions;
  private final Set<Digest> owed = new HashSet<>();

  NoForcedAbortChecker(Conditions conditions) {
    this.conditions = conditions;
  }

  @Override
  public String name() {
    return "no-forced-abort";
  }

  @Override
  public void observe(Fact fact) {
    if (!conditions.timely()) {
      return;
    }
    if (fact instanceof Fact.Begun begun && covered(begun.job())) {
      // Goes by the job and not the Request, since a faulty replica might cause a rollback Request.
      owed.add(begun.tx());
    }
    Checker.decided(fact)
        .filter(it -> it.outcome() == Outcome.ABORT && owed.contains(it.tx()))
        .ifPresent(
            it -> {
              throw new Broken(this, it.tx().brief() + " aborted, though all were willing");
            });
  }

  private static boolean covered(Job job) {
    return job.finish() == Job.Finish.COMMIT
        && job.allWork().stream().allMatch(NoForcedAbortChecker::covered);
  }

  private static boolean covered(Work work) {
    boolean willing =
        work.conduct() == Work.Conduct.PREPARES || work.conduct() == Work.Conduct.READS_ONLY;
    // Only a durable branch that was not made in a flush may go unnamed.
    boolean named =
        work.reply() == Work.Reply.NAMED
            || (work.reply() == Work.Reply.UNNAMED && work.durability() == Durability.DURABLE);
    return work.at().correct()
        && willing
        && named
        && work.flush().stream().allMatch(made -> made.reply() == Work.Reply.NAMED);
  }
}
