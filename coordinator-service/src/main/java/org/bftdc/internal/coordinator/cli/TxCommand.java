package org.bftdc.internal.coordinator.cli;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.bftdc.internal.node.operator.OperatorClient;
import org.bftdc.internal.node.operator.Row;
import org.bftdc.internal.node.operator.TransactionDetail;
import org.bftdc.internal.protocol.record.BranchIds;
import org.bftdc.internal.protocol.record.Digest;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(
    name = "tx",
    description = "List, show or settle a running node's transactions.",
    subcommands = {TxCommand.Listing.class, TxCommand.Show.class, SettleCommand.class})
public final class TxCommand implements Subcommand {
  private static final int BRIEF = 12;

  @Spec @Nullable CommandSpec spec;

  @Override
  public Integer call() {
    throw new ParameterException(requireNonNull(spec).commandLine(), "say list, show or settle");
  }

  @Command(
      name = "list",
      description =
          "List what is open, in doubt, orphaned, settled by hand or heuristic, oldest first.")
  static final class Listing implements Subcommand {
    @Mixin ConfigOption config = new ConfigOption();
    @Mixin Report report = new Report();

    @Option(names = "--all", description = "Add the latest transactions that have ended.")
    boolean all;

    @Override
    public Integer call() throws IOException {
      List<Row> rows = new OperatorClient(config.read()).list(all ? 500 : 0);
      return report.print(rows, () -> describe(rows));
    }

    private void describe(List<Row> rows) {
      if (rows.isEmpty()) {
        report.line("Nothing is open.");
        return;
      }
      report.table(
          List.of("TRANSACTION", "STATE", "OUTCOME", "AGE", "WAITS FOR"),
          rows,
          row ->
              List.of(
                  brief(row),
                  row.state(),
                  Objects.toString(row.outcome(), "-"),
                  Report.span(row.ageSeconds()),
                  String.join(", ", row.waitsFor())));
      for (Row row : rows) {
        Stream.of(row.hazard(), row.problem())
            .filter(Objects::nonNull)
            .forEach(why -> report.line(brief(row) + ": " + why));
      }
    }
  }

  /** An early branch's id is shown whole, since all such ids have the same prefix. */
  private static String brief(Row row) {
    String id = row.transaction();
    return BranchIds.early(Digest.parse(id)) ? id : id.substring(0, BRIEF);
  }

  @Command(name = "show", description = "Show one transaction, with its branches and its timeline.")
  static final class Show implements Subcommand {
    @Mixin ConfigOption config = new ConfigOption();
    @Mixin Report report = new Report();

    @Parameters(
        paramLabel = "ID",
        converter = TransactionId.class,
        description = TransactionId.HELP)
    String id = "";

    @Override
    public Integer call() throws IOException {
      TransactionDetail detail = new OperatorClient(config.read()).show(id);
      return report.print(detail, () -> report.detail(detail));
    }
  }
}
