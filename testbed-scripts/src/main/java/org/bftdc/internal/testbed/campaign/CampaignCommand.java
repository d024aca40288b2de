package org.bftdc.internal.testbed.campaign;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collections;
import java.util.HashMap;
import java.util.IntSummaryStatistics;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.bftdc.initiator.Outcome;
import org.bftdc.internal.bank.Audit;
import org.bftdc.internal.bank.Books;
import org.bftdc.internal.bank.Json;
import org.bftdc.internal.bank.Load;
import org.bftdc.internal.coordinator.cli.Subcommand;
import org.bftdc.internal.protocol.record.Text;
import org.bftdc.internal.simulator.liar.Fault;
import org.bftdc.internal.testbed.Options;
import org.bftdc.internal.testbed.cluster.Cluster;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.LocalCluster;
import org.bftdc.internal.testbed.cluster.Ports;
import org.bftdc.internal.testbed.cluster.Processes;
import org.bftdc.internal.testbed.cluster.Resource;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(
    name = "campaign",
    sortOptions = false,
    description =
        "Kill, pause and restart nodes under load, and audit the banks' books against what clients were told.")
public final class CampaignCommand implements Subcommand {
  private static final Duration SETTLING = Duration.ofSeconds(90);

  @Spec @Nullable CommandSpec spec;

  @Option(
      names = "--kills",
      paramLabel = "N",
      description = "Go on until this many processes have been killed (default: ${DEFAULT-VALUE}).")
  int kills = 20;

  @Option(
      names = "--store-faults",
      paramLabel = "N",
      description =
          "In place of the other faults: so many times, by turns, delete a bank's store, put an old copy of it back, or start a second copy of the bank. Needs a database server.")
  @Nullable Integer storeFaults;

  @Option(
      names = "--failovers",
      paramLabel = "N",
      description =
          "First, how many times to kill a primary after the votes and time the banks' wait (default: ${DEFAULT-VALUE}).")
  int failovers = 4;

  @Option(
      names = "--no-outage",
      description = "Leave out the drill with f+1 replicas down, which takes a minute.")
  boolean noOutage;

  @Option(names = "--replicas", paramLabel = "N", description = "3f+1 (default: ${DEFAULT-VALUE}).")
  int replicas = 4;

  @Option(
      names = "--participants",
      paramLabel = "N",
      description = "Banks (default: ${DEFAULT-VALUE}).")
  int participants = 3;

  @Option(names = "--clients", paramLabel = "N", description = "Default: ${DEFAULT-VALUE}.")
  int clients = 4;

  @Option(
      names = "--resource",
      paramLabel = "KIND",
      converter = Options.ResourceConverter.class,
      description = "derby (the default), postgres, mariadb or mysql.")
  Resource resource = Resource.DERBY;

  @Option(
      names = "--seed",
      paramLabel = "N",
      description =
          "Fixes the victims and the steps, though not the timing (default: ${DEFAULT-VALUE}).")
  long seed = 1;

  @Option(
      names = "--partitions",
      description =
          "Deal every blow across a network partition, on the hosts of testbed-scripts/namespaces.")
  boolean partitions;

  @Option(
      names = "--change-set",
      paramLabel = "replace|grow",
      description =
          "In place of the other faults: under load, replace an equivocating replica or add three, and then kill all that can be spared. No funded transfer may fail.")
  @Nullable String changeSet;

  @Option(
      names = "--against",
      paramLabel = "CHECKOUT",
      description =
          "Time the failovers on that checkout's nodes too, in turn, and print the ratio.")
  @Nullable Path against;

  @Option(names = "--json", paramLabel = "FILE", description = "Write the report there too.")
  @Nullable Path json;

  private final ObjectNode report = Json.MAPPER.createObjectNode();
  private final Map<String, Outcome> told = new HashMap<>();
  private boolean broken;

  @Override
  public Integer call() throws IOException, InterruptedException {
    check(requireNonNull(spec));
    try (LocalCluster localCluster = new LocalCluster(null)) {
      System.err.println("Starting the nodes in " + localCluster.dir());
      Layout layout = new Layout(localCluster.dir(), replicas, participants, resource);
      Namespaces hosts = partitions ? new Namespaces(layout) : null;
      localCluster.start(
          hosts == null ? create(layout) : hosts.create(layout),
          changeSet != null && replicas > 1 ? Fault.EQUIVOCATE : null,
          Processes.QUICK_JVM,
          node -> hosts == null ? List.of() : hosts.prefix(node));
      try {
        FaultInjector injector = new FaultInjector(localCluster, seed, hosts);
        if (changeSet == null) {
          if (storeFaults == null) {
            drill(localCluster);
          }
          injectFaults(localCluster, injector);
        } else {
          change(localCluster, SetChangeDrill.Change.valueOf(changeSet.toUpperCase(Locale.ROOT)));
        }
        audit(localCluster.cluster());
        if (injector.stores().injected() > 0) {
          tell(injector.stores().result());
        }
      } catch (IOException e) {
        localCluster.keep();
        throw new IOException(e.getMessage() + "; the logs are in " + localCluster.dir(), e);
      }
      if (broken) {
        localCluster.keep();
      }
      System.out.println(
          broken
              ? "A promise was BROKEN; the logs are in " + localCluster.dir()
              : "Every promise held.");
    }
    if (json != null) {
      Json.MAPPER.writerWithDefaultPrettyPrinter().writeValue(json.toFile(), report);
    }
    return broken ? 1 : 0;
  }

  private Layout create(Layout layout) throws IOException {
    Ports ports = new Ports();
    return layout.create(
        node -> ports.nextUrl(), node -> changeSet == null ? "" : SetChangeDrill.SETTINGS);
  }

  private void change(LocalCluster localCluster, SetChangeDrill.Change change)
      throws IOException, InterruptedException {
    // Warms up with one client, since the initiator might refuse the full load on cold code.
    Load gentle = localCluster.cluster().load(0, Books.ACCOUNTS);
    gentle.run(1, FaultDrills.WARM_UP, sample -> {});
    told.putAll(gentle.told());
    broken |= told.values().stream().anyMatch(outcome -> outcome != Outcome.COMMITTED);
    try (Traffic traffic = new Traffic(localCluster.cluster(), clients)) {
      SetChangeDrill.Result result = new SetChangeDrill(localCluster, traffic, clients).run(change);
      told.putAll(traffic.told());
      report.set("change", Json.MAPPER.valueToTree(result));
      if (result.preparedAcross() == 0) {
        throw new IOException(
            "no branch was prepared across the change, so the drill shows too little");
      }
      broken |= !result.fundedFailures().isEmpty();
      System.out.printf(
          Locale.ROOT,
          "Change     to %s, with %d branches prepared across it, and %d lies by %s%nKills      %s%nFunded     %d transfers failed%n",
          String.join(", ", result.newSet()),
          result.preparedAcross(),
          result.lies(),
          Layout.LIAR,
          String.join(", ", result.killed()),
          result.fundedFailures().size());
      result.fundedFailures().stream()
          .limit(3)
          .forEach(failure -> System.out.println("           " + failure));
    }
  }

  private void check(CommandSpec command) {
    Options.check(
        command,
        changeSet == null || (changeSet.matches("replace|grow") && !partitions && replicas <= 4),
        "--change-set is replace or grow, for 1 or 4 --replicas, and not with --partitions");
    Options.checkCheckout(command, against);
    Options.check(
        command,
        against == null || (failovers > 0 && replicas > 1 && changeSet == null),
        "--against compares failovers, and there are none with --failovers 0, --replicas 1 or --change-set");
    Options.check(
        command,
        against == null || (!partitions && resource == Resource.DERBY),
        "--against needs --resource derby, and does not go with --partitions");
    if (storeFaults != null) {
      Options.checkRange(command, "--store-faults", storeFaults, 1, 10_000);
      Options.check(
          command,
          resource.isServer() && changeSet == null,
          "--store-faults needs --resource postgres, mariadb or mysql, and does not go with --change-set");
    }
    Options.checkReplicas(command, replicas);
    Options.checkRange(command, "--kills", kills, 0, 10_000);
    Options.checkRange(command, "--failovers", failovers, 0, 100);
    Options.checkRange(command, "--participants", participants, 2, 10);
    Options.checkRange(command, "--clients", clients, 1, 100);
    Options.checkWritable(command, "--json", json);
    Options.check(
        command, resource != Resource.NONE, "--resource must be derby, postgres, mariadb or mysql");
    Options.check(
        command, !partitions || resource == Resource.DERBY, "--partitions needs --resource derby");
  }

  private void drill(LocalCluster localCluster) throws IOException, InterruptedException {
    FaultDrills drills = new FaultDrills(localCluster);
    report.setAll(new Failovers(replicas > 1 ? failovers : 0, against).run(localCluster, drills));
    if (!noOutage) {
      System.err.println("Stopping f+1 replicas");
      FaultDrills.Outage outage = drills.loseQuorum();
      report.set("outage", Json.MAPPER.valueToTree(outage));
      broken |= outage.decided() > 0 || outage.reportedOutcomes() > 0;
      System.out.printf(
          Locale.ROOT,
          "Outage     with f+1 replicas down: %d decisions, and %d of %d callers heard anything but unknown%n",
          outage.decided(),
          outage.reportedOutcomes(),
          outage.transfers());
    }
    told.putAll(drills.told());
  }

  private void injectFaults(LocalCluster localCluster, FaultInjector injector)
      throws IOException, InterruptedException {
    try (Traffic traffic = new Traffic(localCluster.cluster(), clients)) {
      traffic.awaitCommits(clients);
      while (storeFaults == null && injector.kills() < kills) {
        String fault = injector.next();
        System.err.println("  " + injector.kills() + " of " + kills + " kills; " + fault);
        traffic.awaitCommits(clients);
      }
      for (int fault = 1; storeFaults != null && fault <= storeFaults; fault++) {
        System.err.println(
            "  " + fault + " of " + storeFaults + " faults; " + injector.nextOnStore());
        traffic.awaitCommits(clients);
      }
      traffic.finish();
      told.putAll(traffic.told());
      long lost = traffic.outcomesLost();
      broken |= lost > 0;
      report
          .put("kills", injector.kills())
          .put("outcomesLost", lost)
          .set("blows", Json.MAPPER.valueToTree(injector.injected()));
      System.out.printf(Locale.ROOT, "Kills      %d processes%n", injector.kills());
      injector
          .injected()
          .forEach(
              (what, times) -> System.out.printf(Locale.ROOT, "           %d x %s%n", times, what));
      System.out.printf(
          Locale.ROOT,
          "Repeats    %d committed transfers got another answer when repeated%n",
          lost);
    }
  }

  private void tell(StoreFaults.Result stores) {
    report.set("stores", Json.MAPPER.valueToTree(stores));
    broken |= stores.copiesNotRefused() > 0;
    IntSummaryStatistics prepared =
        stores.prepared().stream().mapToInt(Integer::intValue).summaryStatistics();
    System.out.printf(
        Locale.ROOT,
        "Stores     %d faults met %d prepared branches, from %d to %d each; %d copies were not refused%nHazards    %d raised by old copies, %d others%n",
        prepared.getCount(),
        prepared.getSum(),
        prepared.getMin(),
        prepared.getMax(),
        stores.copiesNotRefused(),
        stores.hazardsOfOldCopies(),
        stores.otherHazards());
  }

  private void audit(Cluster cluster) throws InterruptedException {
    Audit audit = cluster.audit(told, SETTLING);
    broken |= !audit.clean();
    for (Outcome outcome : Outcome.values()) {
      report.put(
          outcome.name().toLowerCase(Locale.ROOT), Collections.frequency(told.values(), outcome));
    }
    report.put("nonAtomic", audit.nonAtomic()).put("inDoubt", audit.inDoubt());
    System.out.printf(
        "Transfers  %s committed, %s aborted, %s unknown to their clients%n",
        report.get("committed"), report.get("aborted"), report.get("unknown"));
    System.out.printf(
        Locale.ROOT,
        "Audit      %d split, %d misreported, %d in doubt, %+d cents in all%n",
        audit.split().size(),
        audit.misreported().size(),
        audit.inDoubt(),
        audit.imbalance());
    audit.problems().forEach(problem -> System.out.println("Problem    " + Text.line(problem)));
  }
}
