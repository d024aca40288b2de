package org.bftdc.internal.testbed.bench;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.time.Duration;
import java.util.Locale;
import java.util.Queue;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.stream.Collectors;
import org.bftdc.initiator.Outcome;
import org.bftdc.internal.bank.Audit;
import org.bftdc.internal.bank.Books;
import org.bftdc.internal.bank.Load;
import org.bftdc.internal.coordinator.cli.Subcommand;
import org.bftdc.internal.testbed.Options;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.LocalCluster;
import org.bftdc.internal.testbed.cluster.Resource;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(
    name = "burst",
    description =
        "Send one transfer from each of many clients into a group that has just started. Fails if any hears \"unknown\".")
public final class BurstCommand implements Subcommand {
  @Spec @Nullable CommandSpec spec;

  @Option(
      names = "--clients",
      paramLabel = "N",
      description = "1 to 200 (default: ${DEFAULT-VALUE}).")
  int clients = 100;

  @Option(
      names = "--participants",
      paramLabel = "N",
      description = "2 to 200 (default: ${DEFAULT-VALUE}).")
  int participants = 100;

  @Override
  public Integer call() throws IOException, InterruptedException {
    Options.checkRange(requireNonNull(spec), "--clients", clients, 1, 200);
    Options.checkRange(spec, "--participants", participants, 2, 200);
    System.out.println("Starting 4 replicas and " + participants + " banks, then the burst.");
    try (LocalCluster localCluster = new LocalCluster(null)) {
      localCluster.startInThisJvm(
          new Layout(localCluster.dir(), 4, participants, Resource.NONE).create(), null);
      Load load = localCluster.cluster().load(0, Books.ACCOUNTS);
      Queue<Load.Sample> samples = new ConcurrentLinkedQueue<>();
      load.run(clients, clients, samples::add);
      samples.stream()
          .collect(
              Collectors.groupingBy(
                  sample -> sample.receipt().outcomeLabel(),
                  TreeMap::new,
                  Collectors.summarizingLong(Load.Sample::nanos)))
          .forEach(
              (answer, nanos) ->
                  System.out.printf(
                      Locale.ROOT,
                      "%-9s %3d clients, after %.1f to %.1f s%n",
                      answer,
                      nanos.getCount(),
                      nanos.getMin() / 1e9,
                      nanos.getMax() / 1e9));

      boolean unknown = load.told().containsValue(Outcome.UNKNOWN);
      System.out.println(unknown ? "FAILED: some heard \"unknown\"." : "Nobody heard \"unknown\".");

      Audit audit = localCluster.cluster().audit(load.told(), Duration.ofSeconds(60));
      System.out.println(audit.clean() ? "The books are balanced." : "The audit FAILED.");
      return audit.clean() && !unknown ? 0 : 1;
    }
  }
}
