package org.bftdc.internal.testbed.bench;

import java.io.Closeable;
import java.io.IOException;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import org.bftdc.initiator.Outcome;
import org.bftdc.internal.bank.Audit;
import org.bftdc.internal.bank.Books;
import org.bftdc.internal.bank.Load;
import org.bftdc.internal.bank.Receipt;
import org.bftdc.internal.simulator.liar.Fault;
import org.bftdc.internal.testbed.cluster.Cluster;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.Stats;
import org.jspecify.annotations.Nullable;

/** The banking application on one group, wherever its nodes run. */
final class Banks implements Subject {
  private static final int MAX_REFUSALS_EACH = 100;

  /** With no more branches than this at once, a refusal is a fault. */
  private static final int LIGHT_LOAD = 100;

  private static final Duration BUSY_PAUSE = Duration.ofMillis(200);

  private final Cluster cluster;
  private final @Nullable Fault fault;
  private final boolean sharesJvm;
  private final Closeable nodes;
  private final Load load;

  Banks(Cluster cluster, @Nullable Fault fault, boolean sharesJvm, Closeable nodes) {
    this.cluster = cluster;
    this.fault = fault;
    this.sharesJvm = sharesJvm;
    this.nodes = nodes;
    this.load = cluster.load(0, Books.ACCOUNTS);
  }

  @Override
  public List<Long> drive(int clients, BooleanSupplier more)
      throws IOException, InterruptedException {
    Queue<Long> latencies = new ConcurrentLinkedQueue<>();
    Queue<Receipt> failures = new ConcurrentLinkedQueue<>();
    AtomicInteger refusals = new AtomicInteger();
    Semaphore owed = new Semaphore(0);
    load.run(
        clients,
        () -> failures.isEmpty() && (owed.tryAcquire() || more.getAsBoolean()),
        sample -> {
          Outcome outcome = sample.receipt().outcome();
          if (sample.receipt().busy()
              && clients * cluster.layout().banks().size() > LIGHT_LOAD
              && refusals.get() < MAX_REFUSALS_EACH * clients) {
            // A cold group refuses some of a large burst. Each refused transfer is made again.
            refusals.incrementAndGet();
            owed.release();
            LockSupport.parkNanos(BUSY_PAUSE.toNanos());
          } else if (outcome == Outcome.COMMITTED
              || (outcome == Outcome.ABORTED
                  && !sample.receipt().busy()
                  && fault != null
                  && fault.mayAbort())) {
            latencies.add(sample.nanos() / 1000);
          } else {
            failures.add(sample.receipt());
          }
        });
    if (!failures.isEmpty()) {
      throw new IOException(
          "a funded transfer ended as "
              + failures.element().outcomeLabel()
              + ": "
              + failures.element().reason());
    }
    if (refusals.get() > 0) {
      System.err.println(
          "  " + refusals + " transfers heard \"busy\"; the latencies leave their waits out");
    }
    return List.copyOf(latencies);
  }

  @Override
  public Map<String, Stats> stats() throws IOException {
    Map<String, Stats> all = new LinkedHashMap<>();
    for (String node : cluster.layout().nodes()) {
      if (fault != Fault.CRASH || !Layout.culprit(fault).equals(node)) {
        all.put(node, cluster.stats(node));
      }
    }
    return all;
  }

  @Override
  public boolean sharesJvm() {
    return sharesJvm;
  }

  @Override
  public void audit() throws IOException, InterruptedException {
    Audit audit = cluster.audit(load.told(), Duration.ofSeconds(60));
    if (!audit.clean()) {
      throw new IOException(
          "the audit failed: "
              + audit.nonAtomic()
              + " transfers not atomic, "
              + audit.inDoubt()
              + " in doubt "
              + audit.problems());
    }
  }

  @Override
  public void close() throws IOException {
    nodes.close();
  }
}
