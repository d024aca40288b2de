package org.bftdc.internal.simulator.check;

import java.util.HashSet;
import java.util.Set;
import org.bftdc.internal.protocol.participant.BranchKey;
import org.bftdc.internal.simulator.world.Fact;

/**
 * Correct participants whose registration reached a quorum never end differently, and the initiator
 * is never told another outcome.
 */
final class AtomicityChecker implements Checker {
  private final Set<BranchKey> joined = new HashSet<>();
  private final FirstOutcome endings = new FirstOutcome();

  @Override
  public String name() {
    return "atomicity";
  }

  @Override
  public void observe(Fact fact) {
    if (fact instanceof Fact.Joined join) {
      joined.add(join.branch());
    } else if (fact instanceof Fact.Ended end && joined.contains(end.branch())) {
      endings.add(this, end.branch().tx(), end.node(), "applied", end.outcome());
    } else if (fact instanceof Fact.Told told) {
      endings.add(this, told.tx(), told.node(), "was told", told.outcome());
    }
  }
}
