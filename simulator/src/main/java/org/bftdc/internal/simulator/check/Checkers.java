package org.bftdc.internal.simulator.check;

import java.util.List;
import org.bftdc.internal.simulator.world.Fact;
import org.bftdc.internal.simulator.world.ReplicaNode;
import org.bftdc.internal.simulator.world.World;

/** All the checkers, watching one world. */
public final class Checkers {
  private final World world;
  private final List<Checker> all;

  public Checkers(World world, Conditions conditions) {
    this.world = world;
    this.all =
        List.of(
            new AgreementChecker(),
            new AtomicityChecker(),
            new ValidityChecker(),
            new NoForcedAbortChecker(conditions),
            new TerminationChecker(conditions, world.eventQueue()),
            new AckChecker(world),
            new NoEquivocationChecker(),
            new DrainChecker(conditions),
            new MessageLimitChecker(world),
            new BoundedMemoryChecker(world),
            new BoundedWorkChecker(world),
            new OutcomeRecordedChecker(conditions, world),
            new NoFalseAccusationChecker(world));
    world.listen(this::observe);
  }

  /** Checks what must hold in the end: after the faults, the expiries and the retention time. */
  public void atEnd() {
    all.forEach(checker -> checker.atEnd(world));
  }

  private void observe(Fact fact) {
    if (fact.node().correct() && !unpromised(fact)) {
      for (Checker checker : all) {
        checker.observe(fact);
      }
    }
  }

  private boolean unpromised(Fact fact) {
    return fact.node() instanceof ReplicaNode
        && ((fact instanceof Fact.Noted noted && world.inStolenSet(noted.tx()))
            || (fact instanceof Fact.Sent sent && world.inStolenSet(sent.message().tx())));
  }
}
