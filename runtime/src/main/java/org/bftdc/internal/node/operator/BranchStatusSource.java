package org.bftdc.internal.node.operator;

import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.CompletionException;
import java.util.function.BiFunction;
import java.util.stream.Collectors;
import org.bftdc.internal.protocol.participant.BranchEvent;
import org.bftdc.internal.protocol.participant.BranchKey;
import org.bftdc.internal.protocol.participant.BranchLog;
import org.bftdc.internal.protocol.participant.Ending;
import org.bftdc.internal.protocol.participant.OrphanLog;
import org.bftdc.internal.protocol.participant.Settlement;
import org.bftdc.internal.protocol.record.Choice;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Text;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.runtime.loop.Runner;
import org.bftdc.internal.runtime.loop.Store;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/**
 * A participant's branches.
 *
 * @param resources null at a gateway, whose branches are in another server's resources
 */
record BranchStatusSource(String name, Store store, @Nullable Resources resources)
    implements StatusSource {
  private static final Logger LOG = Log.of(BranchStatusSource.class);
  private static final int SETTLE_POLLS = 100;
  private static final long SETTLE_POLL_MILLIS = 50;

  @Override
  public Role role() {
    return Role.PARTICIPANT;
  }

  /** Each source describes a later stage than the one before it, and so overwrites it. */
  @Override
  public List<Row.Draft> rows(Group group) {
    Map<BranchKey, Row.Draft> rows = new LinkedHashMap<>();
    for (Resources.Held held : resources == null ? List.<Resources.Held>of() : resources.held()) {
      Row.Draft row = at(rows, held.key(), held.resource(), null);
      row.activation = held.activation();
      row.state = Row.State.ACTIVE;
      row.waitsFor = List.of(group.nameOf(held.activation().signer()));
    }
    for (BranchLog.Entry entry : BranchLog.read(store)) {
      Row.Draft row = at(rows, entry.key(), entry.resource(), Choice.PREPARED);
      row.activation = Signed.select(entry.records(), Activation.class).get(0);
      row.outcome = entry.outcome();
      row.state = entry.outcome() == null ? Row.State.IN_DOUBT : Row.State.COMPLETING;
      row.waitsFor = entry.outcome() == null ? deciders(entry, group) : List.of(entry.resource());
    }
    stuck()
        .forEach(
            (key, cause) ->
                Optional.ofNullable(rows.get(key))
                    .ifPresent(
                        row -> row.problem = "its resource does not take the outcome: " + cause));
    for (OrphanLog.Entry orphan : OrphanLog.read(store)) {
      Row.Draft row = at(rows, orphan.key(), orphan.resource(), null);
      row.found = orphan.found();
      row.outcome = orphan.outcome();
      row.state = Row.State.ORPHANED;
      row.waitsFor = List.of(orphan.outcome() == null ? "the group" : orphan.resource());
      row.problem =
          orphan.outcome() == null
              ? "it is prepared, this store has no vote for it, and the group has not said how it ends"
              : "it is prepared, this store has no vote for it, and its resource is yet to take the outcome";
    }
    for (Settlement settlement : Settlement.stored(store)) {
      Row.Draft row = at(rows, settlement.key(), settlement.resource(), Choice.PREPARED);
      row.byHand = settlement;
      row.outcome = row.outcome == null ? settlement.decided() : row.outcome;
      row.state = Row.State.SETTLED_BY_HAND;
      row.problem = null;
      if (settlement.ending() == Ending.RETRY) {
        row.state = Row.State.COMPLETING;
        row.waitsFor = List.of(settlement.resource());
      }
    }
    for (BranchLog.Heuristic heuristic : BranchLog.heuristics(store)) {
      Row.Draft row = at(rows, heuristic.key(), heuristic.resource(), Choice.PREPARED);
      row.outcome = heuristic.decided();
      row.state = Row.State.HEURISTIC;
      row.waitsFor = List.of();
    }
    for (Resources.Hazard hazard :
        resources == null ? List.<Resources.Hazard>of() : resources.hazards()) {
      Row.Draft row = at(rows, hazard.key(), hazard.resource(), Choice.PREPARED);
      row.state = Row.State.HEURISTIC;
      row.hazard = hazard.reason();
    }
    return List.copyOf(rows.values());
  }

  @Override
  public List<String> alarms() {
    List<String> alarms = new ArrayList<>();
    OrphanLog.read(store).stream()
        .filter(
            orphan ->
                Settlement.find(store, orphan.key())
                    .filter(s -> s.ending() != Ending.RETRY)
                    .isEmpty())
        .collect(
            Collectors.groupingBy(OrphanLog.Entry::resource, TreeMap::new, Collectors.counting()))
        .forEach(
            (resource, count) ->
                alarms.add(
                    resource + " holds " + branches(count) + " for which this store has no vote"));
    Map<BranchKey, String> stuck = stuck();
    stuck.values().stream()
        .sorted()
        .findFirst()
        .ifPresent(
            cause ->
                alarms.add(
                    "a resource does not take the outcome of "
                        + branches(stuck.size())
                        + ": "
                        + cause));
    alarms.addAll(resources == null ? List.of() : resources.unlisted());
    return alarms;
  }

  private static String branches(long count) {
    return count + (count == 1 ? " prepared branch" : " prepared branches");
  }

  private Map<BranchKey, String> stuck() {
    return resources == null ? Map.of() : resources.stuck();
  }

  /**
   * Gives the order to each branch of the transaction that is in doubt, stuck or orphaned. An
   * outcome that is known is never overruled.
   */
  boolean settle(
      Digest tx, Outcome outcome, BiFunction<BranchKey, String, Settlement> order, Runner machine)
      throws IOException {
    boolean any = false;
    for (BranchLog.Entry entry : BranchLog.read(store)) {
      if (resources != null
          && entry.key().tx().equals(tx)
          && (entry.outcome() == null
              || (entry.outcome() == outcome && stuck().containsKey(entry.key())))) {
        resources.settle(order.apply(entry.key(), entry.resource()));
        any = true;
      }
    }
    for (OrphanLog.Entry orphan : OrphanLog.read(store)) {
      if (orphan.key().shown().equals(tx)
          && (orphan.outcome() == null || orphan.outcome() == outcome)) {
        settleOrphan(order.apply(orphan.key(), orphan.resource()), machine);
        any = true;
      }
    }
    return any;
  }

  /** Waits a moment for the resource, so that the operator hears whether it has taken the order. */
  private void settleOrphan(Settlement order, Runner machine) throws IOException {
    try {
      machine.exchange(List.of(new BranchEvent.Settle(order))).join();
      LOG.warn("transaction {}: {}", order.key().shown(), Text.line(stored(order).describe()));
      for (int left = SETTLE_POLLS; left > 0 && stored(order).ending() == Ending.RETRY; left--) {
        Thread.sleep(SETTLE_POLL_MILLIS);
      }
    } catch (CompletionException e) {
      throw new IOException("the node has stopped", e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private Settlement stored(Settlement order) throws IOException {
    Digest tx = order.key().shown();
    Settlement stored =
        Settlement.find(store, order.key())
            .orElseThrow(() -> new IOException("the group has just decided " + tx));
    if (stored.outcome() != order.outcome()) {
      throw new IOException(tx + " has been settled by hand the other way");
    }
    return stored;
  }

  /** A branch under a stock coordinator has its records from a private group. */
  private static List<String> deciders(BranchLog.Entry entry, Group group) {
    return group.find(entry.records().get(0).group()).isPresent()
        ? StatusSource.replicas(group, entry.records().get(0))
        : List.of("its coordinator");
  }

  private Row.Draft at(
      Map<BranchKey, Row.Draft> rows, BranchKey key, String resource, @Nullable Choice vote) {
    Row.Draft row = rows.computeIfAbsent(key, k -> new Row.Draft(k.shown(), Role.PARTICIPANT));
    row.branches =
        List.of(
            new Row.Part(
                key.id().toString(), name, resource, vote == null ? null : Formats.of(vote)));
    return row;
  }
}
