package org.bftdc.internal.participant.core;

import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import org.bftdc.internal.protocol.participant.BranchKey;
import org.bftdc.internal.protocol.participant.BranchLog;
import org.bftdc.internal.protocol.participant.Ending;
import org.bftdc.internal.protocol.participant.Settlement;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Text;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.runtime.loop.Store;
import org.slf4j.Logger;

/**
 * The branches that an operator has settled by hand. The machine knows nothing of them and goes on
 * asking, so a contrary outcome is always noticed. An orphan is settled by the machine instead,
 * which ends it.
 */
final class Settlements {
  private static final Logger LOG = Log.of(Settlements.class);

  private final Store store;
  private final Function<String, Driver> drivers;
  private final Map<BranchKey, Case> cases = new HashMap<>();

  /** One branch, at which the operator, the retries and the group's outcome take turns. */
  private final class Case {
    private final Outcome ordered;
    private final String resource;
    private Settlement entry;
    private boolean tried;

    Case(Settlement entry, boolean tried) {
      this.ordered = entry.outcome();
      this.resource = entry.resource();
      this.entry = entry;
      this.tried = tried;
    }

    synchronized void apply() {
      if (entry.ending() != Ending.RETRY) {
        return;
      }
      boolean repeated = tried;
      tried = true;
      try {
        Ending ending =
            drivers.apply(entry.resource()).apply(entry.key(), entry.outcome(), repeated);
        entry = save(entry.with(ending, entry.decided()));
      } catch (Exception | Error e) {
        LOG.warn(
            "transaction {}: {} cannot be settled by hand yet: {}",
            entry.key().tx(),
            Text.line(entry.resource()),
            Errors.cause(e));
      }
    }

    synchronized Ending conclude(Outcome decided) {
      apply();
      entry = save(entry.with(entry.ending(), decided));
      return entry.against(decided);
    }
  }

  Settlements(Store store, Function<String, Driver> drivers) {
    this.store = store;
    this.drivers = drivers;
    for (Settlement entry : Settlement.stored(store)) {
      if (BranchLog.find(store, entry.key()).isPresent()) {
        cases.put(entry.key(), new Case(entry, true));
      }
    }
  }

  /** If the resource is {@code stuck} on the outcome, the operator has applied it there. */
  void settle(Settlement order, boolean stuck) throws IOException {
    open(order, stuck).apply();
  }

  /**
   * The machine logs an outcome before it has it applied. So either this sees that outcome, or
   * {@link #conclude} sees this case.
   */
  private synchronized Case open(Settlement order, boolean stuck) throws IOException {
    Outcome decided =
        BranchLog.find(store, order.key())
            .filter(entry -> stuck || entry.outcome() == null)
            .orElseThrow(() -> new IOException("the group has just decided " + order.key().tx()))
            .outcome();
    Case opened = cases.get(order.key());
    if (opened == null) {
      opened = new Case(save(decided == null ? order : order.with(Ending.CLEAN, decided)), false);
      cases.put(order.key(), opened);
      LOG.warn("transaction {}: {}", order.key().tx(), Text.line(order.describe()));
    } else if (opened.ordered != order.outcome()) {
      throw new IOException(order.key().tx() + " has been settled by hand the other way");
    }
    return opened;
  }

  /** How the branch ends now that the group has decided; empty if nobody settled it by hand. */
  Optional<Ending> conclude(BranchKey key, Outcome decided) {
    Case open;
    synchronized (this) {
      open = cases.get(key);
    }
    return open == null ? Optional.empty() : Optional.of(open.conclude(decided));
  }

  /** Tries again those that this resource has not taken yet. */
  void retry(String resource) {
    List<Case> all;
    synchronized (this) {
      all = cases.values().stream().filter(open -> open.resource.equals(resource)).toList();
    }
    all.forEach(Case::apply);
  }

  private Settlement save(Settlement entry) {
    store.write(List.of(entry.write()));
    store.sync();
    return entry;
  }
}
