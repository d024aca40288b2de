package org.bftdc.internal.participant.core;

import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.bftdc.internal.participant.xa.BranchXid;
import org.bftdc.internal.protocol.participant.BranchEvent;
import org.bftdc.internal.protocol.participant.BranchKey;
import org.bftdc.internal.protocol.participant.BranchLog;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.runtime.loop.Store;
import org.bftdc.internal.wsdl.Text;
import org.slf4j.Logger;

/** Compares one resource's prepared branches with the participant's log, both ways. */
record RecoveryScan(
    String resource,
    Driver driver,
    Store store,
    RecoveryLog log,
    Settlements settlements,
    Supplier<Stream<BranchKey>> open,
    Consumer<BranchEvent> machine)
    implements Runnable {
  private static final Logger LOG = Log.of(RecoveryScan.class);

  @Override
  public void run() {
    try {
      settlements.retry(resource);
      // An outcome is stored before the resource hears it. So a branch that was in doubt both
      // before and after the listing must be in it.
      List<BranchKey> before = inDoubt();
      List<BranchKey> listed = withTransactions(driver.recover());
      Set<BranchKey> held = new HashSet<>(listed);
      Set<BranchKey> after = new HashSet<>(before.isEmpty() ? before : inDoubt());
      for (BranchKey key : before) {
        if (after.contains(key) && held.contains(key)) {
          log.found(key);
        } else if (after.contains(key)) {
          log.lost(key, resource, driver.falseAlarm());
        }
      }
      if (driver.ownsOrphans()) {
        machine.accept(new BranchEvent.Scanned(resource, listed));
      }
    } catch (Exception | Error e) {
      LOG.warn("cannot list the prepared branches of {}: {}", Text.line(resource), Text.cause(e));
    }
  }

  /**
   * An early branch is found by its id. It is open until it has been logged, and logged until it
   * has ended, so one that is neither, when looked for in that order, has ended or has never voted.
   */
  private List<BranchKey> withTransactions(List<BranchKey> listed) {
    if (listed.stream().noneMatch(key -> BranchXid.early(key.id()))) {
      return listed;
    }
    Map<Digest, BranchKey> known = new HashMap<>();
    open.get().forEach(key -> known.put(key.id(), key));
    BranchLog.read(store).forEach(entry -> known.put(entry.key().id(), entry.key()));
    log.hazards().forEach(hazard -> known.put(hazard.key().id(), hazard.key()));
    return listed.stream()
        .map(key -> BranchXid.early(key.id()) ? known.getOrDefault(key.id(), key) : key)
        .toList();
  }

  private List<BranchKey> inDoubt() {
    return BranchLog.read(store).stream()
        .filter(entry -> entry.outcome() == null && entry.resource().equals(resource))
        .map(BranchLog.Entry::key)
        .filter(key -> !settlements.has(key))
        .toList();
  }
}
