package org.bftdc.internal.simulator.check;

import java.util.Optional;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Statement.Decision;
import org.bftdc.internal.simulator.world.Fact;
import org.bftdc.internal.simulator.world.World;

/** Watches one promise, and throws {@link Broken}. */
interface Checker {
  String name();

  /** Receives each fact about a correct node. */
  default void observe(Fact fact) {}

  /** Judges what is left once the run has had time to settle. */
  default void atEnd(World world) {}

  /** The outcome that a replica has decided, if that is what the fact shows. */
  static Optional<Decided> decided(Fact fact) {
    if (fact instanceof Fact.Noted noted) {
      if (noted.milestone() == Milestone.COMMIT_DECIDED) {
        return Optional.of(new Decided(noted.tx(), Outcome.COMMIT));
      } else if (noted.milestone() == Milestone.ABORT_DECIDED) {
        return Optional.of(new Decided(noted.tx(), Outcome.ABORT));
      }
    } else if (fact instanceof Fact.Sent sent
        && !sent.message().records().isEmpty()
        && sent.message().records().get(0).statement() instanceof Decision decision) {
      return Optional.of(new Decided(sent.message().tx(), decision.outcome()));
    }
    return Optional.empty();
  }

  /** The outcome that a node has decided, applied or been told. */
  record Decided(Digest tx, Outcome outcome) {}
}
