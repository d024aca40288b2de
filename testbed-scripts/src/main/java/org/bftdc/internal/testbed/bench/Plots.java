package org.bftdc.internal.testbed.bench;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.StringJoiner;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.DoubleUnaryOperator;
import java.util.function.IntToDoubleFunction;
import java.util.function.ToDoubleFunction;
import java.util.function.ToIntFunction;
import java.util.stream.Collectors;
import java.util.stream.DoubleStream;
import java.util.stream.Stream;

/**
 * The paper's two plots. They are SVG, which needs no fonts or display on a cluster's head node.
 */
final class Plots {
  private static final List<String> COLOURS =
      List.of("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000");
  private static final int LEFT = 64;
  private static final int TOP = 44;
  private static final int WIDTH = 440;
  private static final int HEIGHT = 300;

  private record Series(
      String label, int colour, boolean dashed, SortedMap<Integer, Double> points) {}

  private Plots() {}

  static String latency(List<Row> all) {
    int clients = all.stream().mapToInt(Row::clients).min().orElse(1);
    List<Series> series = new ArrayList<>();
    List<String> names = List.of("end to end", "commit", "agreement");
    List<ToDoubleFunction<Row>> figures = List.of(Row::endToEndMs, Row::commitMs, Row::agreementMs);
    for (String mode : modes(all)) {
      for (int i = 0; i < names.size(); i++) {
        Stream<Row> rows =
            all.stream().filter(row -> row.mode().equals(mode) && row.clients() == clients);
        add(
            series,
            names.get(i) + ", " + mode,
            mode,
            i,
            points(rows, Row::participants, figures.get(i)));
      }
    }
    return draw(
        "Median latency with " + clients + (clients == 1 ? " client" : " clients"),
        "Participants",
        "Milliseconds",
        series);
  }

  static String throughput(List<Row> all) {
    List<Integer> sizes = all.stream().map(Row::participants).distinct().sorted().toList();
    List<Series> series = new ArrayList<>();
    for (String mode : modes(all)) {
      for (int size : sizes) {
        Stream<Row> rows =
            all.stream().filter(row -> row.mode().equals(mode) && row.participants() == size);
        add(
            series,
            size + " participants, " + mode,
            mode,
            sizes.indexOf(size),
            points(rows, Row::clients, Row::tps));
      }
    }
    return draw("Throughput", "Concurrent clients", "Transactions a second", series);
  }

  private static List<String> modes(List<Row> rows) {
    return rows.stream().map(Row::mode).distinct().sorted().toList();
  }

  /** Plain mode is drawn dashed, in the colours of bft. Any other mode has colours of its own. */
  private static void add(
      List<Series> series,
      String label,
      String mode,
      int colour,
      SortedMap<Integer, Double> points) {
    if (!points.isEmpty()) {
      boolean paired = mode.equals(Mode.PLAIN) || mode.equals(Mode.BFT);
      series.add(
          new Series(label, paired ? colour : series.size(), mode.equals(Mode.PLAIN), points));
    }
  }

  private static SortedMap<Integer, Double> points(
      Stream<Row> rows, ToIntFunction<Row> x, ToDoubleFunction<Row> y) {
    SortedMap<Integer, Double> points = new TreeMap<>();
    rows.filter(row -> y.applyAsDouble(row) > 0)
        .forEach(row -> points.put(x.applyAsInt(row), y.applyAsDouble(row)));
    return points;
  }

  private static String draw(String title, String across, String up, List<Series> series) {
    SortedSet<Integer> xs =
        series.stream()
            .flatMap(s -> s.points().keySet().stream())
            .collect(Collectors.toCollection(TreeSet::new));
    double highest =
        series.stream()
            .flatMap(s -> s.points().values().stream())
            .mapToDouble(Double::doubleValue)
            .max()
            .orElse(1);
    double magnitude = Math.pow(10, Math.floor(Math.log10(highest / 5)));
    double step =
        DoubleStream.of(1, 2, 5, 10)
            .map(m -> m * magnitude)
            .filter(s -> highest / s <= 6)
            .findFirst()
            .orElse(10 * magnitude);
    int steps = (int) Math.ceil(highest / step);
    IntToDoubleFunction x =
        value ->
            LEFT
                + 20
                + (WIDTH - 40)
                    * (xs.size() < 2
                        ? 0.5
                        : (value - xs.first()) / (double) (xs.last() - xs.first()));
    DoubleUnaryOperator y = value -> TOP + HEIGHT * (1 - value / (steps * step));
    StringBuilder svg =
        new StringBuilder(
            tag(
                "<svg xmlns='http://www.w3.org/2000/svg' width='740' height='%d' font-family='sans-serif' font-size='13'>",
                Math.max(400, TOP + 22 * series.size())));
    svg.append(labels(title, across, up));
    for (int i = 0; i <= steps; i++) {
      double at = y.applyAsDouble(i * step);
      svg.append(
          tag(
              "<path d='M%d %.1fh%d' stroke='%s'/><text x='%d' y='%.1f' text-anchor='end'>%s</text>",
              LEFT,
              at,
              WIDTH,
              i == 0 ? "black" : "#ddd",
              LEFT - 6,
              at + 4,
              String.format(Locale.ROOT, step < 1 ? "%.2f" : "%.0f", i * step)));
    }
    xs.forEach(
        value ->
            svg.append(
                tag(
                    "<text x='%.1f' y='%d' text-anchor='middle'>%d</text>",
                    x.applyAsDouble(value), TOP + HEIGHT + 20, value)));
    for (int i = 0; i < series.size(); i++) {
      svg.append(line(series.get(i), TOP + 22 * i, x, y));
    }
    return svg.append("</svg>\n").toString();
  }

  private static String labels(String title, String across, String up) {
    return "<rect width='100%' height='100%' fill='white'/>\n"
        + tag("<text x='%d' y='24' font-size='15' font-weight='bold'>%s</text>", LEFT, title)
        + tag(
            "<text x='%d' y='%d' text-anchor='middle'>%s</text>",
            LEFT + WIDTH / 2, TOP + HEIGHT + 42, across)
        + tag(
            "<text transform='translate(18 %d) rotate(-90)' text-anchor='middle'>%s</text>",
            TOP + HEIGHT / 2, up);
  }

  /** A series, and its entry in the legend at that height. */
  private static String line(
      Series line, int legend, IntToDoubleFunction x, DoubleUnaryOperator y) {
    String colour = COLOURS.get(line.colour() % COLOURS.size());
    StringJoiner path = new StringJoiner("L");
    StringBuilder dots = new StringBuilder();
    line.points()
        .forEach(
            (across, up) -> {
              path.add(
                  String.format(
                      Locale.ROOT, "%.1f %.1f", x.applyAsDouble(across), y.applyAsDouble(up)));
              dots.append(
                  tag(
                      "<circle cx='%.1f' cy='%.1f' r='3'/>",
                      x.applyAsDouble(across), y.applyAsDouble(up)));
            });
    return tag(
            "<g stroke='%s' stroke-width='2' fill='%s'>", colour, line.dashed() ? "white" : colour)
        + tag(
            "<path d='M%sM%d %dh28' fill='none' stroke-dasharray='%s'/>",
            path, LEFT + WIDTH + 20, legend, line.dashed() ? "5 4" : "none")
        + dots
        + tag("</g><text x='%d' y='%d'>%s</text>", LEFT + WIDTH + 56, legend + 4, line.label());
  }

  @SuppressWarnings("AnnotateFormatMethod") // That annotation would be one more dependency.
  private static String tag(String format, Object... values) {
    return String.format(Locale.ROOT, format, values) + "\n";
  }
}
