package org.bftdc.internal.participant.core;

import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import org.bftdc.internal.protocol.participant.BranchEvent;
import org.bftdc.internal.protocol.participant.BranchKey;
import org.bftdc.internal.protocol.participant.BranchLog;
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
      List<BranchKey> listed = driver.recover();
      Set<BranchKey> held = new HashSet<>(listed);
      Set<BranchKey> after = new HashSet<>(before.isEmpty() ? before : inDoubt());
      for (BranchKey key : before) {
        if (after.contains(key) && held.contains(key)) {
          log.found(key);
        } else if (after.contains(key)) {
          log.lost(key, resource, driver.falseAlarm());
        }
      }
      machine.accept(new BranchEvent.Scanned(resource, listed));
    } catch (Exception | Error e) {
      LOG.warn("cannot list the prepared branches of {}: {}", Text.line(resource), Text.cause(e));
    }
  }

  private List<BranchKey> inDoubt() {
    return BranchLog.read(store).stream()
        .filter(entry -> entry.outcome() == null && entry.resource().equals(resource))
        .map(BranchLog.Entry::key)
        .filter(key -> !settlements.has(key))
        .toList();
  }
}
