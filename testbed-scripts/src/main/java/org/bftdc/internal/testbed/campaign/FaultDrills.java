package org.bftdc.internal.testbed.campaign;

import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import org.bftdc.initiator.Outcome;
import org.bftdc.internal.bank.Books;
import org.bftdc.internal.bank.Load;
import org.bftdc.internal.node.operator.Documents;
import org.bftdc.internal.node.operator.Row;
import org.bftdc.internal.runtime.loop.Threads;
import org.bftdc.internal.testbed.Percentiles;
import org.bftdc.internal.testbed.cluster.Cluster;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.LocalCluster;

/** Single faults whose effect is measured, with one client and nothing else going on. */
final class FaultDrills {
  static final int WARM_UP = 30;

  /** What happened while f+1 replicas were down. All but the last must be zero. */
  record Outage(long decided, long reportedOutcomes, int transfers) {}

  private final LocalCluster localCluster;
  private final Cluster cluster;
  private final Layout layout;
  private final Load load;

  FaultDrills(LocalCluster localCluster) {
    this.localCluster = localCluster;
    this.cluster = localCluster.cluster();
    this.layout = cluster.layout();
    this.load = cluster.load(0, Books.ACCOUNTS);
  }

  Map<String, Outcome> told() {
    return load.told();
  }

  /**
   * Kills a primary that holds all the votes and has not yet proposed.
   *
   * @return the longest that any bank then waited between its vote and the outcome, in ms
   */
  double killPrimaryAfterVotes(String replica) throws IOException, InterruptedException {
    load.run(1, WARM_UP, sample -> {});
    longestDoubt();
    // Warms the statistics page, which the replica also writes as it halts.
    cluster.stats(replica);
    cluster.haltAt(replica, "before-ba_pre_prepare");
    // The initiator may be passing this replica over for a while.
    long deadline = System.nanoTime() + Duration.ofMinutes(12).toNanos();
    Future<?> kill = killOnceHalting(replica);
    try {
      load.run(
          1,
          () -> localCluster.processes().alive(replica) && System.nanoTime() - deadline < 0,
          sample -> {});
    } finally {
      kill.cancel(true);
    }
    if (localCluster.processes().alive(replica)) {
      throw new IOException(replica + " was never chosen as a primary");
    }
    cluster.audit(Map.of(), Duration.ofSeconds(30));
    double doubt = longestDoubt();
    localCluster.processes().start(List.of(replica), ready -> {});
    return doubt;
  }

  /** A JVM that halts itself keeps its sockets open for 300 ms more, which kill -9 does not. */
  private Future<?> killOnceHalting(String replica) {
    FutureTask<Boolean> kill =
        new FutureTask<>(
            () -> {
              while (!cluster.halting(replica)) {
                Thread.sleep(2);
              }
              localCluster.processes().kill(List.of(replica));
              return true;
            });
    Threads.named("kill").newThread(kill).start();
    return kill;
  }

  private double longestDoubt() throws IOException {
    List<Long> micros = new ArrayList<>();
    for (String bank : layout.banks()) {
      micros.addAll(cluster.stats(bank).doubt());
    }
    return Percentiles.ofMicros(micros).max();
  }

  /** Stops f+1 replicas in the middle of one transfer, makes another, and brings them back. */
  Outage loseQuorum() throws IOException, InterruptedException {
    List<String> down = layout.replicaNames().subList(0, layout.replicas() / 3 + 1);
    List<String> up = layout.replicaNames().subList(down.size(), layout.replicas());
    cluster.audit(Map.of(), Duration.ofSeconds(30));
    Instant began = Instant.now();
    for (String replica : down) {
      // A Request may go to the primary alone, but no quorum forms without accepting its proposal.
      cluster.haltAt(replica, "on-request,after-proposal_accepted");
    }
    List<Outcome> heard = new CopyOnWriteArrayList<>();
    load.run(1, 2, sample -> heard.add(sample.receipt().outcome()));
    Outage outage =
        new Outage(
            decidedSince(began, recentAt(up)),
            heard.stream().filter(outcome -> outcome != Outcome.UNKNOWN).count(),
            heard.size());
    localCluster.processes().kill(down);
    localCluster.processes().start(down, ready -> {});
    return outage;
  }

  private List<Row> recentAt(List<String> replicas) throws IOException, InterruptedException {
    List<Row> rows = new ArrayList<>();
    for (String replica : replicas) {
      byte[] json = localCluster.processes().output(replica, "tx", "list", "--all", "--json");
      rows.addAll(List.of(Documents.MAPPER.readValue(json, Row[].class)));
    }
    return rows;
  }

  /**
   * How many outcomes these rows show of transactions that began after that time. Those of older
   * ones were decided by a quorum, and a replica may hear of them at any time.
   */
  static long decidedSince(Instant time, List<Row> rows) {
    return rows.stream()
        .filter(row -> row.outcome() != null && row.created() != null)
        .filter(row -> Instant.parse(row.created()).toEpochMilli() >= time.toEpochMilli())
        .count();
  }
}
