package org.bftdc.internal.node.operator;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.bftdc.internal.protocol.participant.BranchKey;
import org.bftdc.internal.protocol.participant.BranchLog;
import org.bftdc.internal.protocol.participant.Ending;
import org.bftdc.internal.protocol.participant.Settlement;
import org.bftdc.internal.protocol.record.Choice;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.runtime.loop.Store;
import org.jspecify.annotations.Nullable;

/**
 * A participant's branches.
 *
 * @param resources null at a gateway, whose branches are in another server's resources
 */
record BranchStatusSource(String name, Store store, @Nullable Resources resources)
    implements StatusSource {
  @Override
  public Role role() {
    return Role.PARTICIPANT;
  }

  /** Each source knows of a later stage than the one before it, and so has the last word. */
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
    for (Settlement settlement : Settlement.stored(store)) {
      Row.Draft row = at(rows, settlement.key(), settlement.resource(), Choice.PREPARED);
      row.byHand = settlement;
      row.outcome = row.outcome == null ? settlement.decided() : row.outcome;
      row.state = Row.State.SETTLED_BY_HAND;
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

  /** A branch under a stock coordinator has its records from a private group. */
  private static List<String> deciders(BranchLog.Entry entry, Group group) {
    return group.find(entry.records().get(0).group()).isPresent()
        ? StatusSource.replicas(group, entry.records().get(0))
        : List.of("its coordinator");
  }

  private Row.Draft at(
      Map<BranchKey, Row.Draft> rows, BranchKey key, String resource, @Nullable Choice vote) {
    Row.Draft row = rows.computeIfAbsent(key, k -> new Row.Draft(k.tx(), Role.PARTICIPANT));
    row.branches =
        List.of(
            new Row.Part(
                key.id().toString(), name, resource, vote == null ? null : Formats.of(vote)));
    return row;
  }
}
