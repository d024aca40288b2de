package org.bftdc.participant;

import org.bftdc.internal.participant.core.Call;
import org.bftdc.internal.participant.core.Driver;
import org.bftdc.internal.protocol.participant.BranchKey;
import org.bftdc.internal.protocol.participant.Ending;
import org.bftdc.internal.protocol.record.Choice;
import org.bftdc.internal.protocol.record.Durability;
import org.bftdc.internal.protocol.record.Outcome;

/** Drives an application's {@link VolatileResource}. */
record VolatileDriver(VolatileResource resource) implements Driver {
  @Override
  public Durability durability() {
    return Durability.VOLATILE;
  }

  @Override
  public Choice prepare(BranchKey key, Call flush) throws Exception {
    Work work = new CallWork(flush);
    return DurableDriver.choice(work.wrap(() -> resource.prepare(name(key), work)).call());
  }

  @Override
  public Ending apply(BranchKey key, Outcome outcome, boolean repeated) {
    if (outcome == Outcome.COMMIT) {
      resource.commit(name(key));
    } else {
      resource.rollback(name(key));
    }
    return Ending.CLEAN;
  }
}
