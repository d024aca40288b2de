package org.bftdc.internal.coordinator.doctor;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.bftdc.internal.node.operator.OperatorClient;
import org.bftdc.internal.node.operator.Status;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.runtime.config.NodeConfig;

/** Asks a running participant for the prepared branches that it cannot end. */
public final class BranchChecks {
  private static final String CHECK = "branches";

  private BranchChecks() {}

  public static List<Finding> run(NodeConfig config) {
    try {
      Status status = new OperatorClient(config).status();
      List<Finding> findings = new ArrayList<>();
      String fix = "see 'bftdc tx list', and \"Alarms\" in docs/monitoring.md";
      status.alarms().forEach(alarm -> findings.add(Finding.problem(CHECK, alarm, fix)));
      long heuristic = status.transactions().getOrDefault("heuristic", 0L);
      if (heuristic > 0) {
        findings.add(
            Finding.warning(
                CHECK,
                heuristic + " may not have ended as the group decided",
                "see 'bftdc tx list', and mend the books if nobody has"));
      }
      if (findings.isEmpty() && config.self().roles().contains(Role.PARTICIPANT)) {
        findings.add(Finding.ok(CHECK, "none is orphaned or stuck"));
      }
      return findings;
    } catch (OperatorClient.NotRunningException e) {
      return List.of();
    } catch (IOException e) {
      return List.of(
          Finding.warning(CHECK, "the node does not say: " + e.getMessage(), "see its log"));
    }
  }
}
