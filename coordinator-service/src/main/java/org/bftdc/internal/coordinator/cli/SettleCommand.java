package org.bftdc.internal.coordinator.cli;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import org.bftdc.internal.node.operator.OperatorClient;
import org.bftdc.internal.node.operator.Row;
import org.bftdc.internal.node.operator.TransactionDetail;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Outcome;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.ArgGroup;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(
    name = "settle",
    description =
        "The last resort: commit or roll back this participant's in-doubt or orphaned branches of a transaction without the group. For one whose resource does not take the group's outcome, it records that you have applied that outcome there yourself. If the group decides otherwise, atomicity is broken, and that is reported as a heuristic outcome.")
final class SettleCommand implements Subcommand {
  /** Exactly one of the two. */
  static final class Way {
    @Option(names = "--commit", required = true, description = "Commit them.")
    boolean commit;

    @Option(names = "--rollback", required = true, description = "Roll them back.")
    boolean rollback;
  }

  @Spec @Nullable CommandSpec spec;
  @Mixin ConfigOption config = new ConfigOption();
  @Mixin Report report = new Report();

  @Parameters(paramLabel = "ID", converter = TransactionId.class, description = "The whole id.")
  String id = "";

  @ArgGroup(multiplicity = "1")
  @Nullable Way way;

  @Option(
      names = "--reason",
      required = true,
      paramLabel = "TEXT",
      description = "Why, for the audit entry.")
  String reason = "";

  @Option(
      names = "--operator",
      paramLabel = "NAME",
      description = "Who, for the audit entry (default: this user).")
  String operator = System.getProperty("user.name");

  @Override
  public Integer call() throws IOException {
    if (id.length() != 2 * Digest.BYTES) {
      throw new ParameterException(
          requireNonNull(spec).commandLine(),
          "settling takes the whole id, which 'bftdc tx show' prints");
    }
    Outcome outcome = requireNonNull(way).commit ? Outcome.COMMIT : Outcome.ABORT;
    TransactionDetail detail =
        new OperatorClient(config.read()).settle(Digest.parse(id), outcome, operator, reason);
    report.print(detail, () -> report.detail(detail));
    if (detail.rows().stream().map(Row::byHand).anyMatch(hand -> hand != null && !hand.applied())) {
      throw new IOException(
          "the order is stored, but the resource has not taken it; the node logs why, and keeps trying");
    }
    return 0;
  }
}
