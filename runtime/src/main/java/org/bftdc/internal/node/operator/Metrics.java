package org.bftdc.internal.node.operator;

import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MultiGauge;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.Timer;
import io.micrometer.core.instrument.binder.jvm.JvmMemoryMetrics;
import io.micrometer.core.instrument.binder.system.DiskSpaceMetrics;
import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import java.util.function.ToLongFunction;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.runtime.NodeContext;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.runtime.send.Outbox;

/**
 * A node's Prometheus metrics. Labels come from fixed lists and the group file, never from a
 * message. A node that nobody scrapes never loads this.
 */
final class Metrics {
  private static final long[] BUCKETS_MILLIS = {
    5, 10, 25, 50, 100, 250, 1000, 2500, 10_000, 30_000
  };

  private final PrometheusMeterRegistry registry =
      new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);
  private final MultiGauge unreachable;
  private final MultiGauge evidence;
  private final MultiGauge spare;

  /** All the gauges of one scrape read the same status. */
  private Status status;

  Metrics(NodeContext node, Outbox outbox, EventHistory history, Status first) {
    status = first;
    registry.config().commonTags("node", node.name());
    for (Milestone step : Milestone.values()) {
      FunctionCounter.builder("bftdc.steps", history, source -> (double) source.count(step))
          .description("Steps that this node has taken")
          .tag("step", Formats.of(step))
          .register(registry);
    }
    for (String state : first.transactions().keySet()) {
      Gauge.builder("bftdc.transactions", () -> status.transactions().getOrDefault(state, 0L))
          .description("Transactions, or a participant's branches, in each state")
          .tag("state", state)
          .register(registry);
    }
    gauge(
        "oldest.open.seconds",
        "Age of the oldest open transaction",
        () -> status.oldestOpenSeconds());
    gauge(
        "tolerated.faults", "Replicas that may fail: f", () -> status.replicas() - status.quorum());
    gauge(
        "branch.alarms",
        "Causes that keep prepared branches locked: orphans, refused outcomes, failed scans",
        () -> status.alarms().size());
    gauge("healthy", "1 if /health passes", () -> status.problem() == null ? 1 : 0);
    gauge(
        "group.file.refused",
        "1 while this node refuses the group file on its disk",
        () -> status.refusedGroupFile() == null ? 0 : 1);
    gauge(
        "sitting.out",
        "1 while a restored replica takes no part in new transactions",
        () -> Stream.ofNullable(status.restored()).filter(Status.Restored::sittingOut).count());
    FunctionCounter.builder("bftdc.log.dropped", Log.QUEUE, log -> (double) log.dropped())
        .description("Lines that the log did not take in time")
        .register(registry);
    gauge("outbox.messages", "Messages that wait to be sent", outbox::waiting);
    gauge(
        "certificate.expiry.timestamp.seconds",
        "When this node's certificate expires",
        () -> node.config().identity().certificate().getNotAfter().toInstant().getEpochSecond());
    unreachable =
        MultiGauge.builder("bftdc.member.unreachable")
            .description("1 if the last message or heartbeat did not reach the member")
            .register(registry);
    evidence =
        MultiGauge.builder("bftdc.evidence")
            .description("Pairs of conflicting records that are kept against the member")
            .register(registry);
    spare =
        MultiGauge.builder("bftdc.set.spare.replicas")
            .description(
                "How many more replicas of a set that is not drained may fail; below 0 it has no quorum")
            .register(registry);
    Timer decisions =
        Timer.builder("bftdc.decision")
            .description("At a replica, from the Request to the decision")
            .serviceLevelObjectives(
                Arrays.stream(BUCKETS_MILLIS).mapToObj(Duration::ofMillis).toArray(Duration[]::new))
            .register(registry);
    history.timeDecisions(millis -> decisions.record(millis, TimeUnit.MILLISECONDS));
    new JvmMemoryMetrics().bindTo(registry);
    new DiskSpaceMetrics(node.config().store().toFile()).bindTo(registry);
  }

  private void gauge(String name, String description, Supplier<Number> value) {
    Gauge.builder("bftdc." + name, value).description(description).register(registry);
  }

  String scrape(Status now) {
    status = now;
    unreachable.register(byMember(peer -> peer.problem() == null ? 0 : 1), true);
    evidence.register(
        byMember(
            peer -> now.evidence().stream().filter(c -> c.accused().equals(peer.name())).count()),
        true);
    Set<String> away =
        now.members().stream()
            .filter(peer -> peer.problem() != null)
            .map(Status.Peer::name)
            .collect(Collectors.toSet());
    spare.register(
        now.sets().stream()
            .filter(set -> !set.state().equals(SetStatus.DRAINED))
            .<MultiGauge.Row<?>>map(
                set ->
                    MultiGauge.Row.of(
                        Tags.of("set", Integer.toString(set.number())),
                        set.replicas().stream().filter(name -> !away.contains(name)).count()
                            - set.quorum()))
            .toList(),
        true);
    return registry.scrape();
  }

  private List<MultiGauge.Row<?>> byMember(ToLongFunction<Status.Peer> value) {
    return status.members().stream()
        .<MultiGauge.Row<?>>map(
            peer ->
                MultiGauge.Row.of(
                    Tags.of("member", peer.name(), "role", String.join(",", peer.roles())),
                    value.applyAsLong(peer)))
        .toList();
  }
}
