package org.bftdc.internal.simulator;

import static java.util.Objects.requireNonNull;

import java.io.PrintWriter;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.bftdc.internal.coordinator.cli.Subcommand;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

@Command(
    name = "simulate",
    description = "Runs the protocol under seeded faults, and checks each of its promises.")
public final class SimulateCommand implements Subcommand {
  private static final int MAX_THREADS = 1_024;
  private static final int MAX_TRACE_LINES = 1_000;
  private static final Duration PROGRESS_EVERY = Duration.ofSeconds(5);

  @Spec private @Nullable CommandSpec spec;

  @Option(names = "--seeds", paramLabel = "N", description = "How many seeds (default: 1000).")
  private long seeds = 1_000;

  @Option(names = "--from", paramLabel = "SEED", description = "The first seed (default: 0).")
  private long from;

  @Option(
      names = "--threads",
      paramLabel = "N",
      description = "Changes the speed, never the result (default: one for each core).")
  private int threads = Runtime.getRuntime().availableProcessors();

  @Option(
      names = "--changing-sets",
      description = "Changes the replica sets in every seed, and not in every other.")
  private boolean changingSets;

  @Option(names = "--trace", description = "Prints every step of every seed.")
  private boolean trace;

  private long reportedAt;

  @Override
  public Integer call() throws InterruptedException {
    CommandLine line = requireNonNull(spec).commandLine();
    if (seeds < 1) {
      throw new ParameterException(line, "--seeds must be at least 1, not " + seeds);
    }
    if (threads < 1 || threads > MAX_THREADS) {
      throw new ParameterException(
          line, "--threads must be from 1 to " + MAX_THREADS + ", not " + threads);
    }
    PrintWriter out = line.getOut();
    long began = System.nanoTime();
    reportedAt = began;
    Sweep sweep = Sweep.run(from, seeds, changingSets, threads, passed -> progress(passed, out));
    double seconds = (System.nanoTime() - began) / 1e9;
    for (long done = 0; trace && done < sweep.passed(); done++) {
      Simulation.trace(from + done, changingSets, out::println);
    }
    if (sweep.failure().isPresent()) {
      explain(sweep.failure().get(), out);
    } else {
      out.println(sweep.coverage().report());
      out.printf(
          Locale.ROOT, "%,d seeds from %d broke no promise (%.1f s)%n", seeds, from, seconds);
    }
    out.flush();
    return sweep.failure().isPresent() ? 1 : 0;
  }

  private void progress(long passed, PrintWriter out) {
    if (System.nanoTime() - reportedAt >= PROGRESS_EVERY.toNanos()) {
      reportedAt = System.nanoTime();
      out.printf(Locale.ROOT, "%,d of %,d seeds%n", passed, seeds);
      out.flush();
    }
  }

  private void explain(Simulation.Failure failure, PrintWriter out) {
    List<String> lines = new ArrayList<>();
    Simulation.trace(failure.seed(), changingSets, lines::add);
    // A run that is stuck goes on repeating itself, so its beginning says the most.
    int printed = trace ? lines.size() : Math.min(lines.size(), MAX_TRACE_LINES);
    lines.subList(0, printed).forEach(out::println);
    if (printed < lines.size()) {
      out.println("... and " + (lines.size() - printed) + " more lines");
    }
    out.println("seed " + failure.seed() + " broke " + failure.detail());
    out.println(
        "Replay it with: bftdc simulate --seeds 1 --from "
            + failure.seed()
            + (changingSets ? " --changing-sets" : "")
            + " --trace");
  }
}
