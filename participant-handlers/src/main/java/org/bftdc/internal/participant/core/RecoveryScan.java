package org.bftdc.internal.participant.core;

import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.participant.BranchEvent;
import org.bftdc.internal.protocol.participant.BranchEvent.Prepared;
import org.bftdc.internal.protocol.participant.BranchKey;
import org.bftdc.internal.protocol.participant.BranchLog;
import org.bftdc.internal.protocol.participant.OrphanLog;
import org.bftdc.internal.protocol.participant.Settlement;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.runtime.loop.Store;

/** Compares one resource's prepared branches with the participant's log, both ways. */
record RecoveryScan(
    String resource,
    Driver driver,
    Store store,
    RecoveryLog log,
    Settlements settlements,
    Supplier<Stream<BranchKey>> open,
    Consumer<BranchEvent> machine) {

  void run() throws Exception {
    settlements.retry(resource);
    // An outcome is stored before the resource hears it. So a branch that was in doubt both
    // before and after the listing must be in it.
    Set<BranchKey> changed = inDoubt();
    Set<Digest> listed =
        driver.recover().stream().map(branch -> branch.key().id()).collect(Collectors.toSet());
    changed.removeIf(key -> listed.contains(key.id()) && !log.hasHazard(key));
    if (!changed.isEmpty()) {
      changed.retainAll(inDoubt());
    }
    for (BranchKey key : changed) {
      if (listed.contains(key.id())) {
        log.found(key);
      } else {
        log.lost(key, resource, driver.falseAlarm());
      }
    }
    if (driver.ownsOrphans()) {
      Set<BranchKey> earlier = OrphanLog.keys(store);
      List<Prepared> orphans = orphans(listed);
      orphans.stream()
          .map(Prepared::key)
          .filter(key -> !earlier.contains(key))
          .forEach(log::prepared);
      machine.accept(new BranchEvent.Scanned(resource, orphans, earlier));
    }
  }

  /**
   * A branch is open until it has been logged, and logged until it has ended. So one that is
   * neither, when looked for in that order, has just ended or is an orphan. A second listing tells
   * which.
   */
  private List<Prepared> orphans(Set<Digest> listed) throws Exception {
    Set<Digest> unknown = new HashSet<>(listed);
    if (!unknown.isEmpty()) {
      open.get().forEach(key -> unknown.remove(key.id()));
      BranchLog.keys(store).forEach(key -> unknown.remove(key.id()));
    }
    if (unknown.isEmpty()) {
      return List.of();
    }
    // A branch that its resource had lost may have committed, so no outcome is presumed for it.
    Map<Digest, Prepared> back = new HashMap<>();
    log.hazards().forEach(hazard -> back.put(hazard.key().id(), new Prepared(hazard.key(), null)));
    return driver.recover().stream()
        .filter(branch -> unknown.contains(branch.key().id()))
        .map(branch -> back.getOrDefault(branch.key().id(), branch))
        .toList();
  }

  private Set<BranchKey> inDoubt() {
    Set<BranchKey> keys = new HashSet<>();
    BranchLog.read(store).stream()
        .filter(entry -> entry.outcome() == null && entry.resource().equals(resource))
        .forEach(entry -> keys.add(entry.key()));
    OrphanLog.read(store).stream()
        .filter(entry -> entry.outcome() == null && entry.resource().equals(resource))
        .forEach(entry -> keys.add(entry.key()));
    keys.removeIf(key -> Settlement.find(store, key).isPresent());
    return keys;
  }
}
