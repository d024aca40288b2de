package org.bftdc.internal.spring;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.bftdc.internal.jta.TransactionService;
import org.bftdc.internal.node.Host;
import org.bftdc.internal.participant.core.Branches;
import org.jspecify.annotations.Nullable;

/**
 * The node at a glance, for Actuator.
 *
 * @param problem why the node cannot do its work
 * @param unreachable the members that its last message did not reach, with the reasons
 * @param inDoubt its prepared branches
 * @param alarms what keeps prepared branches locked in its resources
 */
record NodeState(
    String node,
    @Nullable String problem,
    boolean quorum,
    Map<String, String> unreachable,
    int inDoubt,
    int hazards,
    List<String> alarms) {

  static NodeState of(TransactionService service) {
    Host host = service.host();
    String problem = host.lifecycle().health().problem().orElse(null);
    boolean stopped = host.lifecycle().health().stopped().isPresent();
    List<Branches> branches = stopped ? List.of() : service.branches();
    return new NodeState(
        host.name(),
        problem,
        host.quorumInReach(),
        new TreeMap<>(host.outbox().problems()),
        branches.stream().mapToInt(each -> each.preparedIn().size()).sum(),
        branches.stream().mapToInt(each -> each.hazards().size()).sum(),
        stopped ? List.of() : host.operations().alarms());
  }

  /** Local transactions need no group, so its outage does not take the application down. */
  String status() {
    return problem != null
        ? "DOWN"
        : quorum && hazards == 0 && alarms.isEmpty() ? "UP" : "DEGRADED";
  }

  Map<String, Object> details() {
    Map<String, Object> details = new LinkedHashMap<>();
    details.put("node", node);
    if (problem != null) {
      details.put("problem", problem);
    }
    details.put("quorum", quorum);
    details.put("unreachable", unreachable);
    details.put("inDoubt", inDoubt);
    details.put("hazards", hazards);
    if (!alarms.isEmpty()) {
      details.put("alarms", alarms);
    }
    return details;
  }
}
