package org.bftdc.internal.testbed;

import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.PrintStream;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.bftdc.initiator.Outcome;
import org.bftdc.internal.bank.Audit;
import org.bftdc.internal.bank.Json;
import org.bftdc.internal.bank.Load;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.record.Text;
import org.bftdc.internal.simulator.liar.Fault;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.Stats;
import org.jspecify.annotations.Nullable;

/**
 * What a demo's run showed.
 *
 * @param accused for each accused member, the replicas that hold evidence against it
 */
record DemoReport(
    List<Load.Sample> samples,
    Duration time,
    Audit audit,
    Map<String, Stats> stats,
    @Nullable Fault fault,
    Map<String, Set<String>> accused) {

  /** Every funded transfer must commit, unless a faulty bank may abort it. */
  boolean success() {
    return audit.clean()
        && count(Outcome.UNKNOWN) == 0
        && ((fault != null && fault.mayAbort()) || unexpected().isEmpty());
  }

  private List<Load.Sample> unexpected() {
    return samples.stream()
        .filter(
            sample ->
                sample.receipt().outcome()
                    != (sample.overdraft() ? Outcome.ABORTED : Outcome.COMMITTED))
        .toList();
  }

  private long count(Outcome outcome) {
    return samples.stream().filter(sample -> sample.receipt().outcome() == outcome).count();
  }

  private Stream<Stats> correct(Role role) {
    return stats.entrySet().stream()
        .filter(
            node ->
                Layout.roleOf(node.getKey()) == role
                    && (fault == null || !Layout.culprit(fault).equals(node.getKey())))
        .map(Map.Entry::getValue);
  }

  private long total(Role role, Milestone milestone) {
    return correct(role).mapToLong(node -> node.count(milestone)).sum();
  }

  /** The transactions that were decided in a later view than their first. */
  private long viewChanges() {
    return correct(Role.REPLICA)
        .mapToLong(node -> node.count(Milestone.DECIDED_AFTER_VIEW_CHANGE))
        .max()
        .orElse(0);
  }

  private Map<String, Long> misbehaviours() {
    Stats culprit = fault == null ? null : stats.get(Layout.culprit(fault));
    return culprit == null ? Map.of() : culprit.misbehaviours();
  }

  private Percentiles latency() {
    return Percentiles.ofMicros(samples.stream().map(sample -> sample.nanos() / 1000).toList());
  }

  private double rate() {
    return samples.size() * 1e9 / Math.max(1, time.toNanos());
  }

  /** Includes the client's own request. */
  private double exchangesPerTransfer() {
    return samples.isEmpty()
        ? 0
        : 1 + stats.values().stream().mapToLong(Stats::exchanges).sum() / (double) samples.size();
  }

  ObjectNode json() {
    return Json.MAPPER
        .createObjectNode()
        .put("committed", count(Outcome.COMMITTED))
        .put("aborted", count(Outcome.ABORTED))
        .put("unknown", count(Outcome.UNKNOWN))
        .put("nonAtomic", audit.nonAtomic())
        .put("inDoubt", audit.inDoubt())
        .put("viewChanges", viewChanges())
        .put("misbehaviours", misbehaviours().values().stream().mapToLong(Long::longValue).sum())
        .put("tps", rate())
        .put("endToEndMs", latency().p50())
        .put("exchangesPerTx", exchangesPerTransfer())
        .putPOJO("accused", accused.keySet());
  }

  void print(PrintStream out) {
    out.printf(
        Locale.ROOT,
        "Transfers  %d committed, %d aborted, %d unknown%n",
        count(Outcome.COMMITTED),
        count(Outcome.ABORTED),
        count(Outcome.UNKNOWN));
    unexpected().stream()
        .limit(3)
        .forEach(
            sample ->
                out.printf(
                    "           %s: %s; %s%n",
                    sample.transfer().id(),
                    sample.receipt().outcomeLabel(),
                    Text.line(sample.receipt().reason())));
    out.printf(
        Locale.ROOT,
        "Speed      %.1f a second, median %.0f ms, %.1f HTTP exchanges each (cold JVMs included)%n",
        rate(),
        latency().p50(),
        exchangesPerTransfer());
    if (fault != null) {
      out.printf("Fault      %s: %s%n", Layout.culprit(fault), fault.description());
      misbehaviours()
          .forEach((how, times) -> out.printf(Locale.ROOT, "           %d x %s%n", times, how));
      long refused =
          Stream.of(Role.values()).mapToLong(role -> total(role, Milestone.MESSAGE_REFUSED)).sum();
      out.printf(
          Locale.ROOT,
          "Answer     messages refused: %d, view changes: %d, primaries passed over: %d%n",
          refused,
          viewChanges(),
          total(Role.INITIATOR, Milestone.PRIMARY_PASSED_OVER));
    }
    accused.forEach(
        (name, holders) ->
            out.printf(
                "Evidence   %s signed conflicting records; kept by %s%n",
                name, String.join(", ", holders)));
    audit
        .books()
        .forEach(
            (bank, books) ->
                out.printf(
                    Locale.ROOT,
                    "%-10s %,d cents, %d transfers, %d in doubt%n",
                    bank,
                    books.totalCents(),
                    books.ledger().size(),
                    books.inDoubt()));
    audit.problems().forEach(problem -> out.println("Problem    " + Text.line(problem)));
    if (audit.clean()) {
      out.println("Audit      balanced: every transfer is in all of its banks or in none");
    } else {
      out.printf(
          Locale.ROOT,
          "Audit      FAILED: %d transfers split, %d misreported, %d in doubt, %+d cents in all%n",
          audit.split().size(),
          audit.misreported().size(),
          audit.inDoubt(),
          audit.imbalance());
    }
  }
}
