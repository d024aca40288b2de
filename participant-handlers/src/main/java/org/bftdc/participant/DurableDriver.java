package org.bftdc.participant;

import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.bftdc.internal.participant.core.Call;
import org.bftdc.internal.participant.core.Driver;
import org.bftdc.internal.participant.core.RecoveryLog;
import org.bftdc.internal.protocol.participant.BranchKey;
import org.bftdc.internal.protocol.participant.Ending;
import org.bftdc.internal.protocol.record.Choice;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Durability;
import org.bftdc.internal.protocol.record.Outcome;

/**
 * Drives an application's {@link DurableResource}. A branch's name ends with the store's id, so
 * that a participant with a new store does not roll back what a lost one had voted for.
 */
final class DurableDriver implements Driver {
  private final String name;
  private final DurableResource resource;
  private final Digest store;
  private final RecoveryLog log;

  /** Those that this run has prepared, and has no reason to look for. */
  private final Set<BranchKey> prepared = ConcurrentHashMap.newKeySet();

  DurableDriver(String name, DurableResource resource, Digest store, RecoveryLog log) {
    this.name = name;
    this.resource = resource;
    this.store = store;
    this.log = log;
  }

  @Override
  public Durability durability() {
    return Durability.DURABLE;
  }

  @Override
  public String name(BranchKey key) {
    return key + suffix();
  }

  @Override
  public Choice prepare(BranchKey key, Call flush) throws Exception {
    Choice choice = choice(resource.prepare(name(key)));
    if (choice == Choice.PREPARED) {
      prepared.add(key);
      log.prepared(key);
    }
    return choice;
  }

  @Override
  public Ending apply(BranchKey key, Outcome outcome, boolean repeated) throws Exception {
    // A commit may be repeated for a branch that is gone, so its return confirms nothing.
    boolean restored = !prepared.remove(key);
    boolean untried = restored && (log.unapplied(key) || (!repeated && log.voted(key)));
    if (untried) {
      log.setUnapplied(key, true);
    }
    if (untried || log.hasHazard(key)) {
      if (recover().contains(key)) {
        log.found(key);
      } else {
        log.lost(key, name, "");
      }
    }
    log.setUnapplied(key, false);
    if (outcome == Outcome.COMMIT) {
      resource.commit(name(key));
    } else {
      resource.rollback(name(key));
    }
    return log.hasHazard(key) ? Ending.HAZARD : Ending.CLEAN;
  }

  @Override
  public List<BranchKey> recover() throws Exception {
    String suffix = suffix();
    return resource.recover().stream()
        .filter(name -> name.endsWith(suffix))
        .map(name -> BranchKey.parse(name.substring(0, name.length() - suffix.length())))
        .toList();
  }

  static Choice choice(Vote vote) {
    return switch (vote) {
      case PREPARED -> Choice.PREPARED;
      case READ_ONLY -> Choice.READ_ONLY;
      case ABORTED -> Choice.ABORTED;
    };
  }

  private String suffix() {
    return "." + store.brief();
  }
}
