package org.bftdc.internal.testkit;

import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.bftdc.participant.DurableResource;
import org.bftdc.participant.VolatileResource;
import org.bftdc.participant.Vote;
import org.bftdc.participant.Work;

/** A resource of either kind that writes down what it is asked, and votes as it is told. */
public class Recorder implements DurableResource, VolatileResource {
  private final String name;
  private final List<String> log;
  private final Set<String> prepared = ConcurrentHashMap.newKeySet();
  public volatile Vote vote = Vote.PREPARED;
  public volatile Parties.Operation flush = (work, text) -> {};

  public Recorder(String name, List<String> log) {
    this.name = name;
    this.log = log;
  }

  @Override
  public Vote prepare(String branch) {
    log.add(name + " prepare");
    if (vote == Vote.PREPARED) {
      prepared.add(branch);
    }
    return vote;
  }

  @Override
  public Vote prepare(String branch, Work work) throws Exception {
    flush.run(work, branch);
    return prepare(branch);
  }

  @Override
  public void commit(String branch) {
    prepared.remove(branch);
    log.add(name + " commit");
  }

  @Override
  public void rollback(String branch) {
    prepared.remove(branch);
    log.add(name + " rollback");
  }

  @Override
  public Collection<String> recover() {
    return List.copyOf(prepared);
  }
}
