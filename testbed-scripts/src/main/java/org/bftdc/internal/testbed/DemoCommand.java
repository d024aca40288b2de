package org.bftdc.internal.testbed;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.stream.Collectors;
import org.bftdc.internal.bank.Audit;
import org.bftdc.internal.bank.Books;
import org.bftdc.internal.bank.Json;
import org.bftdc.internal.bank.Load;
import org.bftdc.internal.coordinator.cli.Subcommand;
import org.bftdc.internal.node.operator.Status;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.group.GroupFile;
import org.bftdc.internal.runtime.settings.InvalidConfigException;
import org.bftdc.internal.runtime.settings.Urls;
import org.bftdc.internal.simulator.liar.Fault;
import org.bftdc.internal.testbed.cluster.Cluster;
import org.bftdc.internal.testbed.cluster.DatabaseServer;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.LocalCluster;
import org.bftdc.internal.testbed.cluster.Processes;
import org.bftdc.internal.testbed.cluster.Progress;
import org.bftdc.internal.testbed.cluster.Resource;
import org.bftdc.internal.testbed.cluster.Stats;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

@Command(
    name = "demo",
    sortOptions = false,
    description =
        "Move money between banks' databases through a group of replicas, each node a process of its own, and audit the books.")
public final class DemoCommand implements Subcommand {
  private static final Duration NEWCOMER_CHECK = Duration.ofMillis(300);
  private static final Duration SETTLING = Duration.ofSeconds(45);

  @Spec @Nullable CommandSpec spec;

  @Option(
      names = "--replicas",
      paramLabel = "N",
      description = "3f+1; 1 is plain two-phase commit (default: 4).")
  @Nullable Integer replicas;

  @Option(names = "--participants", paramLabel = "N", description = "Banks, 2 to 10 (default: 3).")
  @Nullable Integer participants;

  @Option(
      names = "--transfers",
      paramLabel = "N",
      description = "Each touches every bank (default: ${DEFAULT-VALUE}).")
  int transfers = 10;

  @Option(
      names = "--clients",
      paramLabel = "N",
      description = "How many make transfers at once (default: ${DEFAULT-VALUE}).")
  int clients = 1;

  @Option(
      names = "--overdraft-every",
      paramLabel = "N",
      description = "Every Nth transfer lacks the funds (default: none does).")
  int overdraftEvery;

  @Option(
      names = "--accounts",
      paramLabel = "N",
      description =
          "How many of each bank's accounts the transfers use; few make them contend (default: ${DEFAULT-VALUE}).")
  int accounts = Books.ACCOUNTS;

  @Option(
      names = "--fault",
      paramLabel = "KIND",
      converter = Options.FaultConverter.class,
      completionCandidates = Options.FaultConverter.class,
      description = "Make replica-0 or bank-0 misbehave: ${COMPLETION-CANDIDATES}.")
  @Nullable Fault fault;

  @Option(
      names = "--format",
      paramLabel = "1|2",
      description =
          "The group file's; 1 has neither invitations nor replica sets (default: the folder's own, or else 2).")
  @Nullable Integer format;

  @Option(
      names = "--resource",
      paramLabel = "KIND",
      converter = Options.ResourceConverter.class,
      description = "The banks' database: derby (the default), postgres, mariadb or mysql.")
  @Nullable Resource resource;

  @Option(
      names = "--jdbc-url",
      paramLabel = "URL",
      description =
          "With postgres, mariadb or mysql, once for each bank: its own database, instead of one on a private server.")
  List<String> jdbcUrls = new ArrayList<>();

  @Option(
      names = "--dir",
      paramLabel = "DIR",
      description =
          "For keys, stores and logs; a second run on it carries on (default: a temporary folder).")
  @Nullable Path dir;

  @Option(
      names = "--json",
      paramLabel = "FILE",
      description = "Write the transfers' report there too.")
  @Nullable Path json;

  @Option(
      names = "--serve",
      description =
          "Run no transfers: serve a web page, write DIR/demo.json and stay up until interrupted.")
  boolean serve;

  @Option(
      names = "--gateway-for",
      paramLabel = "URL",
      description = "Also start a gateway for the stock WS-AT server at this base URL; repeatable.")
  List<String> servers = new ArrayList<>();

  @Override
  public Integer call() throws IOException, InterruptedException {
    check(requireNonNull(spec));
    try (LocalCluster localCluster = new LocalCluster(dir)) {
      Layout layout = layout(localCluster.dir());
      if (format != null) {
        layout.inFormat(format);
      }
      for (int i = 0; i < jdbcUrls.size(); i++) {
        DatabaseServer.writeSecret(layout.jdbcUrlFile(layout.banks().get(i)), jdbcUrls.get(i));
      }
      Files.deleteIfExists(localCluster.dir().resolve("demo.json"));
      System.err.println(
          "Starting "
              + (layout.replicas() == 1 ? "a plain coordinator" : layout.replicas() + " replicas")
              + ", "
              + layout.participants()
              + " banks on "
              + layout.resource().label()
              + " and their manager in "
              + layout.dir());
      localCluster.start(layout, fault, Processes.QUICK_JVM);
      if (serve) {
        System.out.println(
            "Serving. The manager is at "
                + localCluster.cluster().url(Layout.MANAGER)
                + ", and the nodes are listed in "
                + Directory.write(localCluster)
                + ". Stop with Ctrl-C.\nOpen "
                + localCluster.cluster().page()
                + " to make a transfer, and to turn a replica into a liar.");
        serve(localCluster);
      }
      DemoReport report = transfer(localCluster.cluster());
      report.print(System.out);
      if (json != null) {
        Json.MAPPER.writerWithDefaultPrettyPrinter().writeValue(json.toFile(), report.json());
      }
      if (!report.success()) {
        localCluster.keep();
        System.err.println("The logs are in " + layout.dir());
      }
      return report.success() ? 0 : 1;
    }
  }

  /** Runs until a signal, and starts any replica that the page adds. */
  private static void serve(LocalCluster localCluster) throws InterruptedException {
    localCluster.expectSignal();
    while (true) {
      Thread.sleep(NEWCOMER_CHECK.toMillis());
      try {
        if (localCluster.startNewcomers()) {
          Directory.write(localCluster);
        }
      } catch (IOException e) {
        System.err.println("bftdc: " + Errors.cause(e));
      }
    }
  }

  private void check(CommandSpec command) {
    Options.checkRange(
        command, "--format", Objects.requireNonNullElse(format, 1), 1, GroupFile.LATEST_FORMAT);
    Options.checkReplicas(command, Objects.requireNonNullElse(replicas, 4));
    Options.checkRange(
        command, "--participants", Objects.requireNonNullElse(participants, 3), 2, 10);
    Options.checkRange(command, "--transfers", transfers, 0, 1_000_000);
    Options.checkRange(command, "--clients", clients, 1, 150);
    Options.checkRange(command, "--overdraft-every", overdraftEvery, 0, Integer.MAX_VALUE);
    Options.checkRange(command, "--accounts", accounts, 1, Books.ACCOUNTS);
    Options.checkWritable(command, "--json", json);
    try {
      servers.replaceAll(Urls::base);
    } catch (IllegalArgumentException e) {
      throw new ParameterException(command.commandLine(), "--gateway-for " + e.getMessage(), e);
    }
    Options.check(
        command, resource != Resource.NONE, "--resource must be derby, postgres, mariadb or mysql");
  }

  /** The folder's layout, which the options must match, or else a new one. */
  private Layout layout(Path folder) throws IOException {
    Optional<Layout> found = Layout.find(folder);
    Layout usual =
        found.orElse(
            new Layout(folder, 4, 3, jdbcUrls.isEmpty() ? Resource.DERBY : Resource.POSTGRES));
    Layout asked =
        new Layout(
            folder,
            Objects.requireNonNullElse(replicas, usual.replicas()),
            Objects.requireNonNullElse(participants, usual.participants()),
            Objects.requireNonNullElse(resource, usual.resource()),
            servers.isEmpty() ? usual.servers() : servers);
    if (found.isPresent() && !asked.equals(usual)) {
      throw new InvalidConfigException(
          "--dir "
              + folder
              + " was made with --replicas "
              + usual.replicas()
              + " --participants "
              + usual.participants()
              + " --resource "
              + usual.resource().label()
              + usual.servers().stream()
                  .map(url -> " --gateway-for " + url)
                  .collect(Collectors.joining())
              + "; use those, or another folder");
    }
    boolean fitting =
        asked.resource().isServer()
            && Set.copyOf(jdbcUrls).size() == jdbcUrls.size()
            && jdbcUrls.size() == asked.participants()
            && jdbcUrls.stream().allMatch(url -> url.startsWith(asked.resource().jdbcScheme()));
    if (!jdbcUrls.isEmpty() && !fitting) {
      throw new InvalidConfigException(
          "--jdbc-url goes with --resource postgres, mariadb or mysql, and takes a different jdbc:postgresql:, jdbc:mariadb: or jdbc:mysql: URL for each of the "
              + asked.participants()
              + " banks");
    }
    return found.isPresent() ? usual : asked.create();
  }

  private DemoReport transfer(Cluster cluster) throws IOException, InterruptedException {
    Load load = cluster.load(overdraftEvery, accounts);
    Queue<Load.Sample> samples = new ConcurrentLinkedQueue<>();
    Progress progress = new Progress("transfers made", transfers);
    long start = System.nanoTime();
    load.run(
        clients,
        transfers,
        sample -> {
          samples.add(sample);
          progress.step();
        });
    Duration time = Duration.ofNanos(System.nanoTime() - start);
    Audit audit = cluster.audit(load.told(), SETTLING);
    Map<String, Stats> stats = new LinkedHashMap<>();
    for (String node : cluster.layout().nodes()) {
      try {
        stats.put(node, cluster.stats(node));
      } catch (IOException e) {
        System.err.println(node + " gave no figures: " + Errors.cause(e));
      }
    }
    return new DemoReport(List.copyOf(samples), time, audit, stats, fault, accused(cluster));
  }

  /** For each member that is accused, the other replicas that hold evidence against it. */
  private static Map<String, Set<String>> accused(Cluster cluster) {
    Map<String, Set<String>> accused = new TreeMap<>();
    for (String replica : cluster.layout().replicaNames()) {
      try {
        cluster.operator(replica).status().evidence().stream()
            .map(Status.Accusation::accused)
            .filter(name -> !name.equals(replica))
            .forEach(name -> accused.computeIfAbsent(name, n -> new TreeSet<>()).add(replica));
      } catch (IOException e) {
        System.err.println(replica + " gave no evidence: " + Errors.cause(e));
      }
    }
    return accused;
  }
}
