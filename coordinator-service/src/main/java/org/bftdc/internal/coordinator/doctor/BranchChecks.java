package org.bftdc.internal.coordinator.doctor;

import java.io.IOException;
import java.util.List;
import org.bftdc.internal.node.operator.OperatorClient;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.runtime.config.NodeConfig;

/** Asks a running participant for the prepared branches that it cannot end. */
public final class BranchChecks {
  private static final String CHECK = "branches";

  private BranchChecks() {}

  public static List<Finding> run(NodeConfig config) {
    try {
      List<String> alarms = new OperatorClient(config).status().alarms();
      if (alarms.isEmpty() && config.self().roles().contains(Role.PARTICIPANT)) {
        return List.of(Finding.ok(CHECK, "none is orphaned or stuck"));
      }
      String fix = "see 'bftdc tx list', and \"Orphaned branches\" in docs/databases.md";
      return alarms.stream().map(alarm -> Finding.problem(CHECK, alarm, fix)).toList();
    } catch (OperatorClient.NotRunningException e) {
      return List.of();
    } catch (IOException e) {
      return List.of(
          Finding.warning(CHECK, "the node does not say: " + e.getMessage(), "see its log"));
    }
  }
}
