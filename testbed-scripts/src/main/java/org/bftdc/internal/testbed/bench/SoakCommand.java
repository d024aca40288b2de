package org.bftdc.internal.testbed.bench;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.atomic.AtomicInteger;
import org.bftdc.internal.coordinator.cli.Subcommand;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.testbed.Options;
import org.bftdc.internal.testbed.cluster.Cluster;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.LocalCluster;
import org.bftdc.internal.testbed.cluster.OneJvm;
import org.bftdc.internal.testbed.cluster.Processes;
import org.bftdc.internal.testbed.cluster.Resource;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(
    name = "soak",
    description =
        "Run many transactions through a replica with a 256 MB heap, and show its resident memory, the rate and the Timeouts of all replicas as they go.")
public final class SoakCommand implements Subcommand {
  private static final String WATCHED = "replica-0";
  private static final int STAGES = 10;

  @Spec @Nullable CommandSpec spec;

  @Option(names = "--transactions", paramLabel = "N", description = "Default: ${DEFAULT-VALUE}.")
  int transactions = 100_000;

  @Option(names = "--clients", paramLabel = "N", description = "Default: ${DEFAULT-VALUE}.")
  int clients = 100;

  @Override
  public Integer call() throws IOException, InterruptedException {
    Options.checkRange(requireNonNull(spec), "--transactions", transactions, STAGES, 5_000_000);
    Options.checkRange(spec, "--clients", clients, 1, 150);
    try (LocalCluster localCluster = new LocalCluster(null)) {
      Layout layout = new Layout(localCluster.dir(), 4, 2, Resource.NONE).create();
      Cluster cluster = new Cluster(layout);
      // The others share this JVM, which leaves the cores to the work.
      try (Processes watched = new Processes(cluster, null, Processes.FULL_JVM, node -> List.of());
          OneJvm others = new OneJvm(layout)) {
        watched.start(List.of(WATCHED), ready -> {});
        for (String node : layout.nodes().subList(1, layout.nodes().size())) {
          others.start(node, null, Clock.systemUTC());
        }
        soak(new Banks(cluster, null, false, () -> {}), cluster, watched.pid(WATCHED));
      }
    }
    return 0;
  }

  private void soak(Banks banks, Cluster cluster, long pid)
      throws IOException, InterruptedException {
    System.out.println("decided by " + WATCHED + "   a second   resident MB   Timeouts signed");
    for (int stage = 0; stage < STAGES; stage++) {
      AtomicInteger left = new AtomicInteger(transactions / STAGES);
      long start = System.nanoTime();
      int done = banks.drive(clients, () -> left.getAndDecrement() > 0).size();
      double rate = done * 1e9 / (System.nanoTime() - start);
      System.out.printf(
          Locale.ROOT,
          "%20d %10.0f %13d %17d%n",
          cluster.stats(WATCHED).count(Milestone.COMMIT_DECIDED),
          rate,
          residentMegabytes(pid),
          timeouts(cluster));
    }
    banks.audit();
    System.out.println("The books are balanced.");
  }

  private static long timeouts(Cluster cluster) throws IOException {
    long signed = 0;
    for (String replica : cluster.layout().replicaNames()) {
      signed += cluster.stats(replica).count(Milestone.TIMEOUT_SIGNED);
    }
    return signed;
  }

  private static long residentMegabytes(long pid) throws IOException {
    return Files.readAllLines(Path.of("/proc", Long.toString(pid), "status")).stream()
        .filter(line -> line.startsWith("VmRSS:"))
        .mapToLong(line -> Long.parseLong(line.replaceAll("\\D", "")) / 1024)
        .findFirst()
        .orElseThrow(() -> new IOException(WATCHED + " has stopped"));
  }
}
