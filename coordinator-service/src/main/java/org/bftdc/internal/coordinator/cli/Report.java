package org.bftdc.internal.coordinator.cli;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.PrintWriter;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.function.Function;
import java.util.stream.Stream;
import org.bftdc.internal.node.operator.Documents;
import org.bftdc.internal.node.operator.Row;
import org.bftdc.internal.node.operator.TransactionDetail;
import org.bftdc.internal.protocol.record.Text;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/** A command's output: JSON, or lines and tables from which control characters are removed. */
final class Report {
  @Option(names = "--json", description = "Print JSON.")
  boolean json;

  @Spec(Spec.Target.MIXEE)
  @Nullable CommandSpec command;

  /** Prints the document with --json, and otherwise runs {@code text}. */
  int print(Object document, Runnable text) throws IOException {
    if (json) {
      out().print(Documents.text(document));
    } else {
      text.run();
    }
    out().flush();
    return 0;
  }

  void line(String text) {
    out().println(Text.line(text).stripTrailing());
  }

  void fact(String name, @Nullable Object value) {
    if (value != null && !value.toString().isEmpty()) {
      line(String.format(Locale.ROOT, "%-12s %s", name, value));
    }
  }

  <T> void table(List<String> heads, List<T> items, Function<T, List<String>> cells) {
    List<List<String>> rows = Stream.concat(Stream.of(heads), items.stream().map(cells)).toList();
    int[] widths = new int[heads.size()];
    Arrays.setAll(widths, i -> rows.stream().mapToInt(row -> row.get(i).length()).max().orElse(0));
    for (List<String> row : rows) {
      StringBuilder text = new StringBuilder();
      for (int i = 0; i < widths.length; i++) {
        text.append(row.get(i)).append(" ".repeat(widths[i] - row.get(i).length() + 2));
      }
      line(text.toString());
    }
  }

  void detail(TransactionDetail detail) {
    fact("Transaction", detail.transaction());
    for (Row row : detail.rows()) {
      fact("State", row.state() + ", as " + row.role());
      fact("Outcome", row.outcome());
      fact("Initiator", row.initiator());
      fact(
          "Created",
          row.created() == null ? null : row.created() + ", " + span(row.ageSeconds()) + " ago");
      fact("Set", row.set());
      fact("View", row.view());
      fact("Waits for", String.join(", ", row.waitsFor()));
      for (Row.Part part : row.branches()) {
        fact(
            "Branch",
            part.participant()
                + ", "
                + Objects.toString(part.vote(), "no vote seen")
                + ", at "
                + part.place());
      }
      fact("Hazard", row.hazard());
      fact("Problem", row.problem());
      Row.ByHand hand = row.byHand();
      if (hand != null) {
        String when = hand.applied() ? " at " : ", not applied yet, ordered at ";
        fact("By hand", hand.outcome() + " by " + hand.operator() + when + hand.time());
        fact("Reason", hand.reason());
      }
    }
    if (!detail.timeline().isEmpty()) {
      line("");
      table(
          List.of("TIME", "FROM", "WHAT", "VIEW", "SAYS"),
          detail.timeline(),
          moment ->
              List.of(
                  moment.time(),
                  Objects.toString(moment.from(), "(this node)"),
                  moment.what() + (moment.refused() ? " (refused)" : ""),
                  Objects.toString(moment.view(), ""),
                  Objects.toString(moment.says(), "")));
    }
  }

  static String span(@Nullable Long seconds) {
    if (seconds == null) {
      return "-";
    }
    return seconds < 120
        ? seconds + " s"
        : seconds < 7200 ? seconds / 60 + " min" : seconds / 3600 + " h";
  }

  private PrintWriter out() {
    return requireNonNull(command).commandLine().getOut();
  }
}
