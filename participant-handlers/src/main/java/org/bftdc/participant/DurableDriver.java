package org.bftdc.participant;

import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.bftdc.internal.participant.core.Call;
import org.bftdc.internal.participant.core.Driver;
import org.bftdc.internal.participant.core.RecoveryLog;
import org.bftdc.internal.protocol.participant.BranchEvent;
import org.bftdc.internal.protocol.participant.BranchKey;
import org.bftdc.internal.protocol.participant.Ending;
import org.bftdc.internal.protocol.record.BranchIds;
import org.bftdc.internal.protocol.record.Choice;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Durability;
import org.bftdc.internal.protocol.record.Outcome;

/**
 * Drives an application's {@link DurableResource}. A branch's name ends with the store's id, which
 * tells its own branches from those of a lost store.
 */
final class DurableDriver implements Driver {
  private static final Pattern NAME = Pattern.compile("([0-9a-f]{64}\\.[0-9a-f]{64})\\.[0-9a-f]+");

  private final String name;
  private final DurableResource resource;
  private final Digest store;
  private final RecoveryLog log;
  private final BranchIds ids;

  /** Those that this run has prepared, and has no reason to look for. */
  private final Set<BranchKey> prepared = ConcurrentHashMap.newKeySet();

  DurableDriver(
      String name, DurableResource resource, Digest store, RecoveryLog log, BranchIds ids) {
    this.ids = ids;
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
    return key + "." + store.brief();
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
      if (resource.recover().contains(name(key))) {
        log.found(key);
      } else {
        log.lost(key, name, "");
      }
    }
    log.setUnapplied(key, false);
    end(name(key), outcome);
    return log.hasHazard(key) ? Ending.HAZARD : Ending.CLEAN;
  }

  private void end(String branch, Outcome outcome) throws Exception {
    if (outcome == Outcome.COMMIT) {
      resource.commit(branch);
    } else {
      resource.rollback(branch);
    }
  }

  @Override
  public Ending endOrphan(BranchKey key, Outcome outcome) throws Exception {
    for (String branch : List.copyOf(resource.recover())) {
      if (branch.startsWith(key + ".")) {
        log.found(key);
        end(branch, outcome);
      }
    }
    return Ending.CLEAN;
  }

  /**
   * Several members may share the resource, and only the id says whose another store's branch is.
   */
  @Override
  public List<BranchEvent.Prepared> recover() throws Exception {
    List<BranchEvent.Prepared> own = new ArrayList<>();
    for (String branch : List.copyOf(resource.recover())) {
      Matcher parts = NAME.matcher(branch);
      if (parts.matches()) {
        BranchKey key = BranchKey.parse(parts.group(1));
        if (branch.equals(name(key))) {
          own.add(new BranchEvent.Prepared(key, Outcome.ABORT));
        } else if (ids.notBefore(key.id()).isPresent()) {
          own.add(new BranchEvent.Prepared(key, null));
        }
      }
    }
    return own;
  }

  static Choice choice(Vote vote) {
    return switch (vote) {
      case PREPARED -> Choice.PREPARED;
      case READ_ONLY -> Choice.READ_ONLY;
      case ABORTED -> Choice.ABORTED;
    };
  }
}
