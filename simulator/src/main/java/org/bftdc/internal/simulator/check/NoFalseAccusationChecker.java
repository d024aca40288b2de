package org.bftdc.internal.simulator.check;

import org.bftdc.internal.protocol.audit.Conflict;
import org.bftdc.internal.protocol.rules.Refusal;
import org.bftdc.internal.simulator.world.Fact;
import org.bftdc.internal.simulator.world.World;

/** A replica stores evidence only against a faulty node, and that evidence verifies. */
record NoFalseAccusationChecker(World world) implements Checker {
  @Override
  public String name() {
    return "no-false-accusation";
  }

  @Override
  public void observe(Fact fact) {
    if (fact instanceof Fact.Accused accused) {
      Conflict conflict = accused.conflict();
      String charge =
          fact.node()
              + " says that "
              + world.group().nameOf(conflict.accused())
              + " "
              + conflict.description();
      if (world.nodes().stream().anyMatch(n -> n.correct() && n.key().equals(conflict.accused()))) {
        throw new Broken(this, charge);
      }
      try {
        // Not with a node's own key ring, whose checks are counted.
        conflict.check(world.auditor());
      } catch (Refusal e) {
        throw new Broken(this, charge + ", but " + e.detail());
      }
    }
  }
}
