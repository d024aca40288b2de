package org.bftdc.internal.simulator.check;

import org.bftdc.internal.simulator.world.Fact;

/** Correct replicas never decide differently. */
final class AgreementChecker implements Checker {
  private final FirstOutcome decisions = new FirstOutcome();

  @Override
  public String name() {
    return "agreement";
  }

  @Override
  public void observe(Fact fact) {
    Checker.decided(fact)
        .ifPresent(it -> decisions.add(this, it.tx(), fact.node(), "decided", it.outcome()));
  }
}
