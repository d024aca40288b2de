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
    List<BranchKey> before = inDoubt();
    List<Prepared> listed = driver.recover();
    Set<Digest> held = ids(listed);
    Set<BranchKey> after = new HashSet<>(before.isEmpty() ? before : inDoubt());
    for (BranchKey key : before) {
      if (after.contains(key) && held.contains(key.id())) {
        log.found(key);
      } else if (after.contains(key)) {
        log.lost(key, resource, driver.falseAlarm());
      }
    }
    if (driver.ownsOrphans()) {
      machine.accept(new BranchEvent.Scanned(resource, orphans(held)));
    }
  }

  /**
   * A branch is open until it has been logged, and logged until it has ended. So one that is
   * neither, when looked for in that order, has just ended, or else is listed again.
   */
  private List<Prepared> orphans(Set<Digest> listed) throws Exception {
    Set<Digest> unknown = new HashSet<>(listed);
    if (!unknown.isEmpty()) {
      open.get().forEach(key -> unknown.remove(key.id()));
      BranchLog.read(store).forEach(entry -> unknown.remove(entry.key().id()));
    }
    if (unknown.isEmpty()) {
      return List.of();
    }
    // Of a branch that its resource had lost, the store's silence says nothing.
    Map<Digest, Prepared> back = new HashMap<>();
    log.hazards().forEach(hazard -> back.put(hazard.key().id(), new Prepared(hazard.key(), null)));
    return driver.recover().stream()
        .filter(branch -> unknown.contains(branch.key().id()))
        .map(branch -> back.getOrDefault(branch.key().id(), branch))
        .toList();
  }

  private static Set<Digest> ids(List<Prepared> branches) {
    return branches.stream().map(branch -> branch.key().id()).collect(Collectors.toSet());
  }

  private List<BranchKey> inDoubt() {
    return BranchLog.read(store).stream()
        .filter(entry -> entry.outcome() == null && entry.resource().equals(resource))
        .map(BranchLog.Entry::key)
        .filter(key -> !settlements.has(key))
        .toList();
  }
}
