package org.bftdc.internal.simulator.check;

import org.bftdc.internal.protocol.audit.EquivocationDetector;
import org.bftdc.internal.protocol.rules.Limits;
import org.bftdc.internal.simulator.world.Fact;
import org.bftdc.internal.simulator.world.World;

/** One message makes a correct node check no more signatures than the limits say. */
record BoundedWorkChecker(World world) implements Checker {
  private static final int FOR_EVIDENCE = EquivocationDetector.MAX_CHECKS_PER_EVENT + 1;

  @Override
  public String name() {
    return "bounded-work";
  }

  @Override
  public void observe(Fact fact) {
    if (fact instanceof Fact.Verified it) {
      check(it, it.signatures(), world.limits().signatureChecks(), "signatures");
      check(it, it.ofReplicas(), world.limits().replicaRecords(), "signatures of replicas");
      check(it, it.bad(), Limits.BAD_SIGNATURES, "bad signatures");
    }
  }

  private void check(Fact fact, int checked, int most, String what) {
    if (checked > most + FOR_EVIDENCE) {
      throw new Broken(this, fact.node() + " checked " + checked + " " + what + " for one message");
    }
  }
}
