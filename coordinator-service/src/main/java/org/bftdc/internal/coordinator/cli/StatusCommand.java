package org.bftdc.internal.coordinator.cli;

import java.io.IOException;
import java.util.List;
import java.util.Objects;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.bftdc.internal.node.operator.OperatorClient;
import org.bftdc.internal.node.operator.SetStatus;
import org.bftdc.internal.node.operator.Status;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command(name = "status", description = "Show how a running node is, and how it finds the others.")
public final class StatusCommand implements Subcommand {
  @Mixin ConfigOption config = new ConfigOption();
  @Mixin Report report = new Report();

  @Override
  public Integer call() throws IOException {
    Status status = new OperatorClient(config.read()).status();
    return report.print(status, () -> describe(status));
  }

  private void describe(Status status) {
    report.fact(
        "Node",
        status.node()
            + ", "
            + String.join(" and ", status.roles())
            + ", up "
            + Report.span(status.uptimeSeconds()));
    report.fact("Problem", status.problem());
    status.alarms().forEach(alarm -> report.fact("Alarm", alarm));
    if (status.refusedGroupFile() != null) {
      report.fact("Group file", "refused: " + status.refusedGroupFile());
      report.fact("", "the node runs with its earlier one, and would not start with this one");
      report.fact("", "get the current file from another member");
    }
    Status.Restored restored = status.restored();
    if (restored != null) {
      report.fact(
          "Restored",
          (restored.sittingOut()
                  ? "sitting out all transactions, new ones too, until "
                  : "sitting out the transactions created before ")
              + restored.until());
    }
    report.fact(
        "Log", status.droppedLogLines() == 0 ? null : status.droppedLogLines() + " lines dropped");
    report.fact("Replicas", status.replicas() + ", of which a quorum is " + status.quorum());
    if (status.sets().size() > 1) {
      for (SetStatus set : status.sets()) {
        report.fact("Set " + set.number(), String.join(", ", set.replicas()));
        report.fact("", set.summary());
        report.fact(
            "",
            set.givenUp().isEmpty()
                ? null
                : "no longer waits for " + String.join(", ", set.givenUp()));
      }
    }
    report.fact(
        "Format",
        status.format() == 1 ? "1, without replica sets or invitations" : status.format());
    report.fact("Fingerprint", status.fingerprint());
    report.fact("Console", status.console());
    report.fact(
        "Open",
        status.open() == 0
            ? "none"
            : status.open() + ", the oldest for " + Report.span(status.oldestOpenSeconds()));
    status
        .transactions()
        .forEach((state, count) -> report.fact("", count == 0 ? null : count + " " + state));
    status.evidence().stream()
        .collect(
            Collectors.groupingBy(Status.Accusation::accused, TreeMap::new, Collectors.counting()))
        .forEach(
            (accused, count) ->
                report.fact(
                    "Evidence", accused + " signed conflicting records; pairs kept: " + count));
    report.line("");
    report.table(
        List.of("MEMBER", "ROLE", "LAST HEARD", "GROUP FILE", "PROBLEM"),
        status.members().stream().filter(peer -> !peer.name().equals(status.node())).toList(),
        peer ->
            List.of(
                peer.name(),
                String.join(", ", peer.roles()),
                Report.span(peer.heardSecondsAgo()),
                Objects.toString(peer.groupFile(), "-"),
                Objects.toString(peer.problem(), "")));
  }
}
