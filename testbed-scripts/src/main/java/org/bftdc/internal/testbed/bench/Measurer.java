package org.bftdc.internal.testbed.bench;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.ToLongFunction;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.Stats;

/** Warms a subject up, and measures its stretches. */
final class Measurer {
  private static final Duration WINDOW = Duration.ofSeconds(2);
  private static final int WINDOWS_COMPARED = 3;
  private static final int FIRST_ALONE = 50;

  /** The rate is steady once it gains less than this, and the compilers are nearly idle. */
  private static final double GAIN = 1.03;

  private static final double COMPILING = 0.25;

  private final Subject subject;
  private boolean steady;

  Measurer(Subject subject) {
    this.subject = subject;
  }

  void warmUp(String label, int clients, Duration least, Duration most)
      throws IOException, InterruptedException {
    long start = System.nanoTime();
    // One client first: under the full load, cold code is so slow that resends would overload it.
    AtomicInteger gentle = new AtomicInteger(FIRST_ALONE);
    subject.drive(
        1, () -> gentle.getAndDecrement() > 0 && System.nanoTime() - start < most.toNanos() / 2);
    List<Double> rates = new ArrayList<>();
    Deque<long[]> compiling = new ArrayDeque<>();
    while (true) {
      long from = System.nanoTime();
      AtomicInteger started = new AtomicInteger();
      // A slow subject needs a longer window for its rate to mean anything.
      int done =
          subject
              .drive(
                  clients,
                  () ->
                      started.incrementAndGet() <= 3 * clients
                          || System.nanoTime() - from < WINDOW.toNanos())
              .size();
      long now = System.nanoTime();
      rates.add(done * 1e9 / (now - from));
      compiling.add(new long[] {now, total(subject.stats(), Stats::jitMillis) * 1_000_000});
      long[] then = compiling.size() > WINDOWS_COMPARED ? compiling.remove() : compiling.element();
      steady =
          rates.size() >= 2 * WINDOWS_COMPARED
              && mean(rates, 0) <= GAIN * mean(rates, WINDOWS_COMPARED)
              && compiling.getLast()[1] - then[1] <= COMPILING * (now - then[0]);
      boolean over = now - start >= least.toNanos() && (steady || now - start >= most.toNanos());
      if (over || rates.size() % 5 == 0) {
        System.err.printf(
            Locale.ROOT,
            "  warming %s: %.1f a second after %d s%s%n",
            label,
            mean(rates, 0),
            (now - start) / 1_000_000_000,
            !over ? "" : steady ? ", steady" : ", NOT steady");
      }
      if (over) {
        return;
      }
      if (compiling.getLast()[1] - then[1] > 2 * COMPILING * (now - then[0])) {
        // Drops to one client for a while, so that the JIT compiler gets a core.
        subject.drive(1, () -> System.nanoTime() - now < WINDOW.toNanos());
      }
    }
  }

  private static double mean(List<Double> rates, int skipLast) {
    int end = rates.size() - skipLast;
    return rates.subList(Math.max(0, end - WINDOWS_COMPARED), end).stream()
        .mapToDouble(Double::doubleValue)
        .average()
        .orElse(0);
  }

  /** At least that many samples, and long enough for the start and the end to matter little. */
  Trial measure(Trial.Slot slot, int samples, Duration least)
      throws IOException, InterruptedException {
    Map<String, Stats> before = subject.stats();
    AtomicInteger left = new AtomicInteger(samples);
    long start = System.nanoTime();
    List<Long> latencies =
        subject.drive(
            slot.clients(),
            () -> left.getAndDecrement() > 0 || System.nanoTime() - start < least.toNanos());
    double seconds = (System.nanoTime() - start) / 1e9;
    Map<String, Stats> spent = new LinkedHashMap<>();
    subject
        .stats()
        .forEach((node, stats) -> spent.put(node, stats.since(requireNonNull(before.get(node)))));
    subject.audit();
    List<Stats> replicas =
        spent.entrySet().stream()
            .filter(node -> Layout.roleOf(node.getKey()) == Role.REPLICA)
            .map(Map.Entry::getValue)
            .toList();
    Stats manager = spent.get(Layout.MANAGER);
    return new Trial(
        slot.mode(),
        slot.participants(),
        slot.clients(),
        slot.repeat(),
        steady,
        seconds,
        manager == null ? latencies.size() : manager.count(Milestone.OUTCOME_LEARNED),
        latencies,
        replicas.stream().flatMap(stats -> stats.commit().stream()).toList(),
        replicas.stream().flatMap(stats -> stats.agreement().stream()).toList(),
        manager == null
            ? 0
            : latencies.size() + spent.values().stream().mapToLong(Stats::exchanges).sum(),
        total(spent, Stats::cpuNanos),
        subject.sharesJvm() ? 0 : replicas.stream().mapToLong(Stats::cpuNanos).max().orElse(0),
        replicas.stream()
            .mapToLong(stats -> stats.count(Milestone.DECIDED_AFTER_VIEW_CHANGE))
            .max()
            .orElse(0),
        replicas.stream().mapToLong(stats -> stats.count(Milestone.TIMEOUT_SIGNED)).sum());
  }

  /** The sum of a figure that is per JVM, counting a shared JVM once. */
  private long total(Map<String, Stats> stats, ToLongFunction<Stats> figure) {
    return stats.values().stream()
        .limit(subject.sharesJvm() ? 1 : Long.MAX_VALUE)
        .mapToLong(figure)
        .sum();
  }
}
