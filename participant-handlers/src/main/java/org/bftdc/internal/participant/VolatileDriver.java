package org.bftdc.internal.participant;

import java.util.List;
import org.bftdc.internal.protocol.participant.BranchKey;
import org.bftdc.internal.protocol.participant.Ending;
import org.bftdc.internal.protocol.record.Choice;
import org.bftdc.internal.protocol.record.Durability;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.participant.VolatileResource;
import org.bftdc.participant.Work;

/** Drives an application's {@link VolatileResource}. */
public record VolatileDriver(VolatileResource resource) implements Driver {
  @Override
  public Durability durability() {
    return Durability.VOLATILE;
  }

  @Override
  public Choice prepare(BranchKey key, Work flush) throws Exception {
    return Driver.choice(resource.prepare(name(key), flush));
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

  @Override
  public List<BranchKey> recover() {
    return List.of();
  }
}
