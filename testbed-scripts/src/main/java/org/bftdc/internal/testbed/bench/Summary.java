package org.bftdc.internal.testbed.bench;

import java.io.PrintStream;
import java.util.List;
import java.util.Locale;
import java.util.Set;

/** A run's rows as a table, and the ratios that can be taken within it. */
final class Summary {
  private Summary() {}

  static void print(List<Row> rows, PrintStream out) {
    out.println(
        "mode              participants clients samples       tps (spread)        median ms  p99 ms  exchanges  CPU ms  Timeouts");
    for (Row row : rows) {
      out.printf(
          Locale.ROOT,
          "%-17s %12d %7d %7d %9.1f %-17s %7.1f %7.1f %10.1f %7.1f %9d%s%n",
          row.mode(),
          row.participants(),
          row.clients(),
          row.samples(),
          row.tps(),
          row.repeats() > 1
              ? String.format(Locale.ROOT, "(%.1f to %.1f)", row.tpsMin(), row.tpsMax())
              : "",
          row.endToEndMs(),
          row.endToEndP99Ms(),
          row.exchangesPerTx(),
          row.cpuMsPerTx(),
          row.timeouts(),
          row.steady() ? "" : "  (not steady)");
    }
    out.println();
    for (Row row : rows) {
      for (Row base : rows) {
        if (base.participants() == row.participants()
            && base.clients() == row.clients()
            && comparable(row.mode(), base.mode())) {
          out.printf(
              Locale.ROOT,
              "%s / %s, %d participants, %d clients: throughput %.2f, latency %.2f%s%n",
              row.mode(),
              base.mode(),
              row.participants(),
              row.clients(),
              row.tps() / base.tps(),
              row.endToEndMs() / base.endToEndMs(),
              base.busiestReplicaCpuMsPerTx() > 0
                  ? String.format(
                      Locale.ROOT,
                      ", busiest replica's CPU %.2f",
                      row.busiestReplicaCpuMsPerTx() / base.busiestReplicaCpuMsPerTx())
                  : "");
        }
      }
      printScaling(
          row, rows.stream().filter(other -> other.mode().equals(row.mode())).toList(), out);
    }
  }

  /** A healthy group is compared with the other coordinators, and its variants with it. */
  private static boolean comparable(String mode, String base) {
    Set<String> others = Set.of(Mode.PLAIN, Mode.WILDFLY, Mode.OTHER);
    return mode.startsWith(Mode.BFT)
        ? others.contains(base)
        : base.equals(Mode.BFT) && !others.contains(mode);
  }

  /** Compares a cell beyond the paper's grid with those at up to 10 clients or 10 participants. */
  private static void printScaling(Row row, List<Row> sameMode, PrintStream out) {
    if (row.clients() > 10) {
      sameMode.stream()
          .filter(other -> other.participants() == row.participants() && other.clients() <= 10)
          .mapToDouble(Row::tps)
          .max()
          .ifPresent(
              best ->
                  out.printf(
                      Locale.ROOT,
                      "%s, %d participants: throughput at %d clients / the best at up to 10: %.2f%n",
                      row.mode(),
                      row.participants(),
                      row.clients(),
                      row.tps() / best));
    }
    if (row.participants() > 10) {
      sameMode.stream()
          .filter(other -> other.participants() == 10 && other.clients() == row.clients())
          .forEach(
              ten ->
                  out.printf(
                      Locale.ROOT,
                      "%s, %d clients: CPU at %d branches / at 10: %.2f%n",
                      row.mode(),
                      row.clients(),
                      row.participants(),
                      row.cpuMsPerTx() / ten.cpuMsPerTx()));
    }
  }
}
