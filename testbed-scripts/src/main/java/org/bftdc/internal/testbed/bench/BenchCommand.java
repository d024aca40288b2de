package org.bftdc.internal.testbed.bench;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.bftdc.internal.bank.Json;
import org.bftdc.internal.coordinator.cli.Subcommand;
import org.bftdc.internal.simulator.liar.Fault;
import org.bftdc.internal.testbed.Options;
import org.bftdc.internal.testbed.cluster.Processes;
import org.bftdc.internal.testbed.cluster.Resource;
import org.bftdc.internal.testbed.cluster.Shutdown;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

@Command(
    name = "bench",
    sortOptions = false,
    description =
        "Measure latency and throughput, by default on the paper's whole grid. An interrupted run resumes.")
public final class BenchCommand implements Subcommand {
  private static final String MODES =
      "bft and plain (the default); bft7; two-sets; tls; other; wildfly; or a fault's name, for bft with that fault";

  @Spec @Nullable CommandSpec spec;

  @Option(
      names = "--participants",
      split = ",",
      paramLabel = "N",
      description = "From 2 to 20, or to 200 with --one-jvm (default: 2,4,6,8,10).")
  @Nullable List<Integer> participants;

  @Option(
      names = "--clients",
      split = ",",
      paramLabel = "N",
      description = "From 1 to 150 (default: 1,5,10).")
  @Nullable List<Integer> clients;

  @Option(names = "--modes", split = ",", paramLabel = "MODE", description = MODES + ".")
  @Nullable List<String> modeNames;

  @Option(names = "--out", paramLabel = "DIR", description = "Default: ${DEFAULT-VALUE}.")
  Path out = Path.of("bench-results");

  @Option(
      names = "--quick",
      description = "A small grid with few samples and little warm-up, to see that all works.")
  boolean quick;

  @Option(
      names = "--samples",
      paramLabel = "N",
      description = "The least for each cell, over all its repeats (default: 1000).")
  @Nullable Integer samples;

  @Option(
      names = "--repeats",
      paramLabel = "N",
      description =
          "Measure each cell in this many stretches, between those of the other modes (default: 2).")
  @Nullable Integer repeats;

  @Option(
      names = "--max-warm-up",
      paramLabel = "SECONDS",
      description = "Then measure even if the rate is not steady, and say so (default: 180).")
  @Nullable Integer maxWarmUp;

  @Option(
      names = "--replicas",
      paramLabel = "N",
      description = "Of the mode bft (default: ${DEFAULT-VALUE}).")
  int replicas = 4;

  @Option(
      names = "--fault",
      paramLabel = "KIND",
      converter = Options.FaultConverter.class,
      completionCandidates = Options.FaultConverter.class,
      description = "In the mode bft: ${COMPLETION-CANDIDATES}.")
  @Nullable Fault fault;

  @Option(
      names = "--resource",
      paramLabel = "KIND",
      converter = Options.ResourceConverter.class,
      description =
          "derby (the default), postgres, mariadb, mysql, or none for banks that vote yes without a database.")
  Resource resource = Resource.DERBY;

  @Option(
      names = "--one-jvm",
      description =
          "All nodes share this JVM, but keep their own servers, sockets, keys and stores.")
  boolean oneJvm;

  @Option(
      names = "--inventory",
      paramLabel = "FILE",
      description = "Run each node on its own host of this Ansible inventory's group [bftdc].")
  @Nullable Path inventory;

  @Option(names = "--tls", description = "Add the mode tls, which is bft with TLS.")
  boolean tls;

  @Option(
      names = "--against",
      paramLabel = "CHECKOUT",
      description = "Add the mode other, which is bft as that checkout builds it.")
  @Nullable Path against;

  @Option(
      names = "--jit",
      paramLabel = "quick|full",
      description =
          "The nodes' compilers: C1 alone (the default for processes on this machine), or C2 too.")
  @Nullable String jit;

  @Option(
      names = "--wildfly",
      arity = "2",
      paramLabel = "PATH",
      description = "For the mode wildfly: its home, and the sample application's WAR.")
  List<Path> wildfly = new ArrayList<>();

  @Option(
      names = "--wildfly-warm-up",
      paramLabel = "SECONDS",
      description = "The least that WildFly is warmed at first (default: ${DEFAULT-VALUE}).")
  int wildflyWarmUp = 720;

  @Override
  public Integer call() throws IOException, InterruptedException {
    Plan plan = plan(requireNonNull(spec));
    boolean full = oneJvm || (jit == null ? inventory != null : jit.equals("full"));
    List<String> jvm = full ? Processes.FULL_JVM : Processes.QUICK_JVM;
    ObjectNode settings =
        Json.MAPPER
            .createObjectNode()
            .put("nodes", oneJvm ? "one JVM" : inventory == null ? "processes" : "inventory")
            .put("jit", full ? "full" : "quick")
            .put("resource", resource.label())
            .put("replicas", replicas)
            .put("fault", fault == null ? null : fault.label())
            .put("samples", plan.samples())
            .put("repeats", plan.repeats())
            .put("maxWarmUpSeconds", plan.maxWarmUp().toSeconds());
    if (against != null) {
      settings.put("against", against.toRealPath().toString());
    }
    Results results = new Results(out, settings);
    if (plan.slots().allMatch(results::has)) {
      System.err.println(
          "Every cell is already in " + out + "; give another --out to measure again.");
    } else {
      try (Stage ours =
              inventory == null
                  ? new LocalStage(
                      resource, oneJvm, jvm, against == null ? null : against.toAbsolutePath())
                  : new RemoteStage(inventory, plan.largest(), resource, jvm, out);
          Stage theirs =
              wildfly.isEmpty() ? null : new WildFlyStage(wildfly.get(0), wildfly.get(1))) {
        plan.run(
            mode -> theirs != null && mode.label().equals(Mode.WILDFLY) ? theirs : ours, results);
      } catch (IOException e) {
        throw Shutdown.begun()
            ? new IOException("interrupted; the same command carries on from " + out, e)
            : e;
      }
    }
    results.publish();
    Summary.print(results.rows(), System.out);
    System.out.println("The results and the plots are in " + out);
    return 0;
  }

  private Plan plan(CommandSpec command) {
    Options.checkReplicas(command, replicas);
    List<String> names =
        new ArrayList<>(Objects.requireNonNullElse(modeNames, List.of(Mode.BFT, Mode.PLAIN)));
    if (tls) {
      names.add(Mode.TLS);
    }
    if (against != null) {
      names.add(Mode.OTHER);
    }
    checkComparisons(command, names);
    List<Mode> modes =
        names.stream()
            .distinct()
            .map(
                name ->
                    Mode.parse(name, replicas, fault)
                        .orElseThrow(
                            () ->
                                new ParameterException(
                                    command.commandLine(),
                                    "--modes has no mode '" + name + "'; it takes " + MODES)))
            .toList();
    Plan plan =
        new Plan(
            modes,
            or(participants, List.of(2, 4), List.of(2, 4, 6, 8, 10)).stream().distinct().toList(),
            or(clients, List.of(1, 5), List.of(1, 5, 10)).stream().distinct().toList(),
            or(samples, 20, 1000),
            or(repeats, 1, 2),
            Duration.ofSeconds(or(maxWarmUp, 4, 180)),
            Duration.ofSeconds(quick ? 0 : wildflyWarmUp),
            Duration.ofSeconds(quick ? 1 : 3));
    plan.participants()
        .forEach(size -> Options.checkRange(command, "--participants", size, 2, oneJvm ? 200 : 20));
    plan.clients().forEach(count -> Options.checkRange(command, "--clients", count, 1, 150));
    Options.checkRange(command, "--samples", plan.samples(), 1, 1_000_000);
    Options.checkRange(command, "--repeats", plan.repeats(), 1, 100);
    Options.checkRange(command, "--max-warm-up", plan.maxWarmUp().toSeconds(), 0, 86_400);
    Options.checkWritable(command, "--out", out.resolve("results.json"));
    Options.check(
        command,
        jit == null || jit.matches("quick|full"),
        "--jit is quick or full, not '" + jit + "'");
    Options.check(command, jit == null || !oneJvm, "--jit does not go with --one-jvm");
    Options.check(
        command,
        inventory == null || Files.exists(inventory),
        "--inventory '" + inventory + "' does not exist");
    Options.check(
        command,
        inventory == null || (!oneJvm && !resource.isServer()),
        "--inventory goes with neither --one-jvm nor --resource postgres, mariadb or mysql");
    Options.check(
        command,
        modes.stream().anyMatch(mode -> mode.label().equals(Mode.WILDFLY)) == (wildfly.size() == 2),
        "--wildfly and the mode wildfly go together");
    return plan;
  }

  private void checkComparisons(CommandSpec command, List<String> names) {
    Options.checkCheckout(command, against);
    Options.check(
        command,
        !names.contains(Mode.OTHER) || against != null,
        "the mode other needs --against with a checkout of bftdc");
    Options.check(
        command,
        !names.contains(Mode.OTHER) || !oneJvm || fault == null,
        "--against takes a --fault only without --one-jvm");
    Options.check(
        command,
        inventory == null || !(names.contains(Mode.OTHER) || names.contains(Mode.TLS)),
        "--against and --tls are for this machine, and do not go with --inventory");
  }

  private <T> T or(@Nullable T given, T ifQuick, T otherwise) {
    return given != null ? given : quick ? ifQuick : otherwise;
  }
}
