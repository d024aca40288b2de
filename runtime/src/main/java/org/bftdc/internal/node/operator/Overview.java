package org.bftdc.internal.node.operator;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.EnumSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.audit.Conflict;
import org.bftdc.internal.protocol.audit.OutcomeEvidence;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.protocol.participant.Ending;
import org.bftdc.internal.protocol.participant.Settlement;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Member;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.replica.Admission;
import org.bftdc.internal.runtime.Membership;
import org.bftdc.internal.runtime.NodeContext;
import org.bftdc.internal.runtime.NodeHealth;
import org.bftdc.internal.runtime.group.StockParty;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.runtime.loop.Runner;
import org.bftdc.internal.runtime.loop.Store;
import org.bftdc.internal.runtime.send.Outbox;
import org.jspecify.annotations.Nullable;

/** Answers an operator's questions from a node's sources, when they are asked. */
final class Overview {
  private final NodeContext node;
  private final Membership membership;
  private final Outbox outbox;
  private final NodeHealth health;
  private final EventHistory history;
  private final List<StatusSource> sources;
  private final Map<Store, Runner> runners;
  private final SetWatch setWatch;
  private final long started = System.nanoTime();

  Overview(
      NodeContext node,
      Membership membership,
      Outbox outbox,
      NodeHealth health,
      EventHistory history,
      List<StatusSource> sources,
      Map<Store, Runner> runners,
      SetWatch setWatch) {
    this.setWatch = setWatch;
    this.node = node;
    this.membership = membership;
    this.outbox = outbox;
    this.health = health;
    this.history = history;
    this.sources = sources;
    this.runners = runners;
  }

  private Group group() {
    return StockParty.addTo(node.recordSigner().group());
  }

  private List<Row.Draft> drafts(Group group) {
    return sources.stream().flatMap(source -> source.rows(group).stream()).toList();
  }

  /** The status after asking the other members which group file they have. */
  Status freshStatus(String console) {
    setWatch.refresh();
    return status(console);
  }

  Status status(String console) {
    Group group = group();
    long now = node.clock().millis();
    List<Row.Draft> rows = drafts(group);
    Map<String, Long> states = new LinkedHashMap<>();
    for (Row.State state : EnumSet.complementOf(EnumSet.of(Row.State.ENDED))) {
      states.put(Formats.of(state), rows.stream().filter(row -> row.state == state).count());
    }
    Map<String, Long> steps = new LinkedHashMap<>();
    Stream.of(Milestone.values()).forEach(step -> steps.put(Formats.of(step), history.count(step)));
    List<Row.Draft> open = rows.stream().filter(row -> row.state.open()).toList();
    Group smallest =
        group.bySet().stream()
            .filter(set -> set.set().inForce(now))
            .min(Comparator.comparingInt(Group::faults))
            .orElseThrow();
    return new Status(
        node.name(),
        roles(node.config().self()),
        group.id().toString(),
        membership.file().fingerprint().toString(),
        membership.file().format(),
        smallest.replicas().size(),
        smallest.quorum(),
        setWatch.sets(),
        Duration.ofNanos(System.nanoTime() - started).toSeconds(),
        console,
        health.problem().orElse(null),
        alarms(),
        membership.refusal().orElse(null),
        restored(now),
        Log.QUEUE.dropped(),
        states,
        open.size(),
        open.stream().mapToLong(row -> row.ageSeconds(now)).max().orElse(0),
        steps,
        history.decisionsBySecond(now),
        members(now),
        conflicts().stream()
            .map(
                c ->
                    new Status.Accusation(
                        group.nameOf(c.accused()), c.tx().toString(), c.description()))
            .toList());
  }

  List<String> alarms() {
    return sources.stream().flatMap(source -> source.alarms().stream()).toList();
  }

  private Status.@Nullable Restored restored(long now) {
    return sources.stream()
        .filter(source -> source.role() == Role.REPLICA)
        .map(source -> Admission.rejoined(source.store()))
        .filter(until -> until >= 0 && now <= until + node.config().tuning().maxExpiry())
        .map(until -> new Status.Restored(Formats.time(until), now <= until))
        .findFirst()
        .orElse(null);
  }

  private List<Status.Peer> members(long now) {
    Map<String, String> problems = outbox.problems();
    List<Status.Peer> peers = new ArrayList<>();
    for (Member member : node.recordSigner().group().members()) {
      Long heard =
          Stream.concat(
                  Stream.ofNullable(history.lastHeard(member.key()))
                      .map(at -> Math.max(0, now - at) / 1000),
                  outbox.silence(member.key()).map(Duration::toSeconds).stream())
              .min(Comparator.naturalOrder())
              .orElse(null);
      peers.add(
          new Status.Peer(
              member.name(),
              roles(member),
              member.url(),
              heard,
              problems.get(member.name()),
              setWatch.fileOf(member.key())));
    }
    return peers;
  }

  private static List<String> roles(Member member) {
    return member.roles().stream().map(Role::label).toList();
  }

  /** What is open, oldest first; then what was settled by hand; then so many that have ended. */
  List<Row> list(int limit, int ended) {
    Group group = group();
    long now = node.clock().millis();
    List<Row.Draft> rows = new ArrayList<>(drafts(group));
    rows.sort(
        Comparator.comparing((Row.Draft row) -> !row.state.open())
            .thenComparingLong(row -> -row.ageSeconds(now)));
    Set<Digest> listed = rows.stream().map(row -> row.tx).collect(Collectors.toSet());
    history.recent().stream()
        .filter(tx -> !listed.contains(tx))
        .flatMap(tx -> ended(tx, group).stream())
        .limit(ended)
        .forEach(rows::add);
    return rows.stream().limit(limit).map(row -> row.row(group, now)).toList();
  }

  private Optional<Row.Draft> ended(Digest tx, Group group) {
    return sources.stream()
        .flatMap(d -> d.grounds(tx).map(g -> Row.Draft.decided(g, d.role(), group)).stream())
        .findFirst();
  }

  TransactionDetail detail(Digest tx) throws Rejection {
    Group group = group();
    long now = node.clock().millis();
    List<Row.Draft> rows = drafts(group).stream().filter(row -> row.tx.equals(tx)).toList();
    Optional<Row.Draft> ended = ended(tx, group);
    List<EventHistory.Moment> timeline = history.timeline(tx, group);
    if (rows.isEmpty() && ended.isEmpty() && timeline.isEmpty()) {
      throw new Rejection(404, node.name() + " does not know the transaction " + tx);
    }
    return new TransactionDetail(
        tx.toString(),
        (rows.isEmpty() ? ended.stream() : rows.stream()).map(r -> r.row(group, now)).toList(),
        timeline,
        ended.isPresent());
  }

  /**
   * The transaction with this id, the only known one with this prefix, or that of the early branch
   * with this id.
   */
  Digest resolve(String text) throws Rejection {
    Digest id =
        ShortIds.resolve(
            node.name(),
            text,
            digits ->
                Stream.of(
                        drafts(group()).stream().map(row -> row.tx),
                        history.recent().stream(),
                        sources.stream()
                            .flatMap(source -> OutcomeEvidence.idsFrom(source.store(), digits)))
                    .flatMap(ids -> ids));
    return sources.stream()
        .flatMap(source -> OutcomeEvidence.transactionOf(source.store(), group(), id).stream())
        .findFirst()
        .orElse(id);
  }

  JsonNode receipt(Digest tx) throws Rejection {
    for (StatusSource source : sources) {
      Optional<OutcomeEvidence> grounds = source.grounds(tx);
      if (grounds.isPresent()) {
        // The decision must be durable before a receipt of it leaves the node.
        source.store().sync();
        return AuditDocuments.receipt(grounds.get(), group());
      }
    }
    throw new Rejection(404, AuditDocuments.noOutcome(node.name(), tx));
  }

  JsonNode evidence() {
    return AuditDocuments.evidence(conflicts(), group());
  }

  private List<Conflict> conflicts() {
    return sources.stream().flatMap(source -> Conflict.stored(source.store()).stream()).toList();
  }

  /**
   * Settles this participant's branches of the transaction that are in doubt, stuck or orphaned.
   */
  TransactionDetail settle(Digest tx, Outcome outcome, String operator, String reason)
      throws IOException {
    long now = node.clock().millis();
    boolean any = false;
    for (StatusSource source : sources) {
      Runner machine = runners.get(source.store());
      if (source instanceof BranchStatusSource branches && machine != null) {
        any |=
            branches.settle(
                tx,
                outcome,
                (key, resource) ->
                    new Settlement(
                        key, resource, outcome, now, operator, reason, Ending.RETRY, null),
                machine);
      }
    }
    if (!any) {
      throw new Rejection(
          409,
          "no resource of "
              + node.name()
              + " holds a branch of "
              + tx
              + " in doubt, or stuck on that outcome");
    }
    return detail(tx);
  }
}
