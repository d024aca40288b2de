package org.bftdc.internal.participant;

import java.util.List;
import org.bftdc.internal.protocol.participant.BranchKey;
import org.bftdc.internal.protocol.participant.Ending;
import org.bftdc.internal.protocol.record.Choice;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Durability;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.participant.DurableResource;
import org.bftdc.participant.Work;

/**
 * Drives an application's {@link DurableResource}. A branch's name ends with the store's id, so
 * that a participant with a new store does not roll back what a lost one had voted for.
 */
public record DurableDriver(DurableResource resource, Digest store) implements Driver {
  @Override
  public Durability durability() {
    return Durability.DURABLE;
  }

  @Override
  public String name(BranchKey key) {
    return key + suffix();
  }

  @Override
  public Choice prepare(BranchKey key, Work flush) throws Exception {
    return Driver.choice(resource.prepare(name(key)));
  }

  @Override
  public Ending apply(BranchKey key, Outcome outcome, boolean repeated) throws Exception {
    if (outcome == Outcome.COMMIT) {
      resource.commit(name(key));
    } else {
      resource.rollback(name(key));
    }
    return Ending.CLEAN;
  }

  @Override
  public List<BranchKey> recover() throws Exception {
    String suffix = suffix();
    return resource.recover().stream()
        .filter(name -> name.endsWith(suffix))
        .map(name -> BranchKey.parse(name.substring(0, name.length() - suffix.length())))
        .toList();
  }

  private String suffix() {
    return "." + store.brief();
  }
}
