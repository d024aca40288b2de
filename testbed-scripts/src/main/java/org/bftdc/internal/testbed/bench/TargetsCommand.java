package org.bftdc.internal.testbed.bench;

import static java.util.Objects.requireNonNull;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.bftdc.internal.coordinator.cli.Main;
import org.bftdc.internal.coordinator.cli.Subcommand;
import org.bftdc.internal.testbed.Options;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** {@code bftdc targets}. Its runs share this JVM, so the code is compiled once for all of them. */
@Command(
    name = "targets",
    description =
        "Run the benchmarks behind the figures in the manual. Each prints its ratios, and all but failover resume.")
public final class TargetsCommand implements Subcommand {
  private static final String ENDS = "--participants 2,10 ";
  private static final String BARE = "--one-jvm --resource none --max-warm-up 120 ";

  /** The first run in this JVM has the long warm-up. A replica's CPU needs separate processes. */
  private static final List<Map.Entry<String, String>> RUNS =
      List.of(
          Map.entry("cpu", "bench " + ENDS + "--clients 10 --samples 200 --max-warm-up 300"),
          Map.entry("failover", "campaign --kills 0 --no-outage --failovers 4"),
          Map.entry(
              "speed",
              "bench "
                  + ENDS
                  + "--one-jvm --clients 1,10 --tls --samples 400 --repeats 4 --max-warm-up 300"),
          Map.entry(
              "faults",
              "bench "
                  + ENDS
                  + BARE
                  + "--clients 10 --modes bft,crash,silent,slow,equivocate --samples 200"),
          Map.entry(
              "clients", "bench " + ENDS + BARE + "--clients 5,10,100 --modes bft --samples 400"),
          Map.entry(
              "branches",
              "bench " + BARE + "--participants 10,100 --clients 1 --modes bft --samples 30"),
          Map.entry(
              "wildfly",
              "bench "
                  + ENDS
                  + "--one-jvm --resource none --clients 9 --modes bft,wildfly --samples 100"),
          Map.entry("grid", "bench --one-jvm --max-warm-up 300"),
          Map.entry(
              "seven", "bench " + ENDS + BARE + "--clients 10 --modes bft7,plain --samples 200"));

  /** These run only when named, since no target depends on them. */
  private static final List<String> BY_NAME_ALONE = List.of("grid", "seven");

  @Spec @Nullable CommandSpec spec;

  @Parameters(
      paramLabel = "RUN",
      description =
          "Some of cpu, failover, speed, faults, clients, branches and wildfly (default: all of them), or grid or seven.")
  List<String> chosen = new ArrayList<>();

  @Option(
      names = "--out",
      paramLabel = "DIR",
      description = "Gets a folder for each run (default: ${DEFAULT-VALUE}).")
  Path out = Path.of("bench-results");

  @Option(
      names = "--wildfly",
      paramLabel = "HOME",
      description = "As printed by testbed-scripts/fetch-wildfly; the run wildfly needs it.")
  @Nullable Path wildfly;

  @Option(
      names = "--against",
      paramLabel = "CHECKOUT",
      description =
          "Another checkout of bftdc, for the runs speed and failover to compare with (default: none).")
  @Nullable Path against;

  @Option(
      names = "--grid-samples",
      paramLabel = "N",
      description = "For each cell of the grid (default: ${DEFAULT-VALUE}).")
  int gridSamples = 1000;

  @Override
  public Integer call() {
    List<String> known = RUNS.stream().map(Map.Entry::getKey).toList();
    List<String> names =
        chosen.isEmpty()
            ? known.stream().filter(name -> !BY_NAME_ALONE.contains(name)).toList()
            : chosen;
    requireNonNull(spec);
    for (String name : names) {
      Options.check(
          spec,
          known.contains(name),
          "RUN must be one of " + String.join(", ", known) + ", not '" + name + "'");
    }
    Options.check(
        spec, wildfly != null || !names.contains("wildfly"), "the run wildfly needs --wildfly");
    Options.checkCheckout(spec, against);
    Options.checkRange(spec, "--grid-samples", gridSamples, 1, 1_000_000);
    Options.check(
        spec,
        wildfly == null || Files.isDirectory(wildfly),
        "--wildfly '" + wildfly + "' is no folder");

    Options.check(spec, !Files.isRegularFile(out), "--out '" + out + "' is no folder");
    Options.checkWritable(spec, "--out", out.resolve("failover.json"));

    int worst = 0;
    for (String name : names) {
      List<String> arguments = arguments(name, RUNS.get(known.indexOf(name)).getValue());
      System.out.println("== bftdc " + String.join(" ", arguments));
      worst = Math.max(worst, Main.commandLine().execute(arguments.toArray(String[]::new)));
    }
    return worst;
  }

  private List<String> arguments(String name, String command) {
    List<String> arguments = new ArrayList<>(List.of(command.split(" ")));
    if (name.equals("grid")) {
      arguments.addAll(List.of("--samples", Integer.toString(gridSamples)));
    } else if (name.equals("wildfly") && wildfly != null) {
      arguments.addAll(
          List.of("--wildfly", wildfly.toString(), wildfly.resolveSibling("peer.war").toString()));
    } else if (name.matches("speed|failover") && against != null) {
      arguments.addAll(List.of("--against", against.toString()));
    }
    if (name.equals("failover")) {
      arguments.addAll(List.of("--json", out.resolve("failover.json").toString()));
    } else {
      arguments.addAll(List.of("--out", out.resolve(name).toString()));
    }
    return arguments;
  }
}
