package org.bftdc.internal.testbed.bench;

import java.util.Comparator;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.ToDoubleFunction;
import java.util.stream.Collectors;
import org.bftdc.internal.testbed.Percentiles;

/** One cell's result over all its repeats: medians and percentiles in ms, and the spread. */
record Row(
    String mode,
    int participants,
    int clients,
    int samples,
    int repeats,
    boolean steady,
    double tps,
    double tpsMin,
    double tpsMax,
    double endToEndMs,
    double endToEndP90Ms,
    double endToEndP99Ms,
    double endToEndMinMedianMs,
    double endToEndMaxMedianMs,
    double commitMs,
    double commitP90Ms,
    double commitP99Ms,
    double agreementMs,
    double agreementP90Ms,
    double agreementP99Ms,
    double exchangesPerTx,
    double cpuMsPerTx,
    double busiestReplicaCpuMsPerTx,
    long viewChanges,
    long timeouts) {

  static List<Row> of(List<Trial> trials) {
    Map<List<Object>, List<Trial>> cells =
        trials.stream()
            .collect(
                Collectors.groupingBy(
                    trial -> List.of(trial.mode(), trial.participants(), trial.clients())));
    return cells.values().stream()
        .map(Row::merge)
        .sorted(
            Comparator.comparingInt(Row::participants)
                .thenComparingInt(Row::clients)
                .thenComparing(Row::mode))
        .toList();
  }

  private static Row merge(List<Trial> cell) {
    Percentiles endToEnd = over(cell, Trial::endToEnd);
    Percentiles commit = over(cell, Trial::commit);
    Percentiles agreement = over(cell, Trial::agreement);
    DoubleSummaryStatistics rates = cell.stream().mapToDouble(Trial::tps).summaryStatistics();
    DoubleSummaryStatistics medians =
        cell.stream()
            .mapToDouble(trial -> Percentiles.ofMicros(trial.endToEnd()).p50())
            .summaryStatistics();
    double ended = sum(cell, Trial::ended);
    Trial first = cell.get(0);
    return new Row(
        first.mode(),
        first.participants(),
        first.clients(),
        endToEnd.samples(),
        cell.size(),
        cell.stream().allMatch(Trial::steady),
        round(ended / sum(cell, Trial::seconds)),
        round(rates.getMin()),
        round(rates.getMax()),
        endToEnd.p50(),
        endToEnd.p90(),
        endToEnd.p99(),
        medians.getMin(),
        medians.getMax(),
        commit.p50(),
        commit.p90(),
        commit.p99(),
        agreement.p50(),
        agreement.p90(),
        agreement.p99(),
        round(sum(cell, Trial::exchanges) / ended),
        round(sum(cell, Trial::cpuNanos) / 1e6 / ended),
        round(sum(cell, Trial::busiestCpuNanos) / 1e6 / ended),
        cell.stream().mapToLong(Trial::viewChanges).sum(),
        cell.stream().mapToLong(Trial::timeouts).sum());
  }

  private static Percentiles over(List<Trial> cell, Function<Trial, List<Long>> micros) {
    return Percentiles.ofMicros(
        cell.stream().flatMap(trial -> micros.apply(trial).stream()).toList());
  }

  private static double sum(List<Trial> cell, ToDoubleFunction<Trial> figure) {
    return cell.stream().mapToDouble(figure).sum();
  }

  private static double round(double value) {
    return Math.round(value * 1000) / 1000.0;
  }
}
