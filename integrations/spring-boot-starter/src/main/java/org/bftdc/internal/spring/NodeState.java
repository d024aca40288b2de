package org.bftdc.internal.spring;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.BooleanSupplier;
import org.bftdc.internal.node.operator.OperatorService;
import org.bftdc.internal.participant.core.Branches;
import org.bftdc.internal.runtime.NodeHealth;
import org.bftdc.internal.runtime.send.Outbox;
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

  /** The parts of a node that know its state. */
  record Source(
      String node,
      NodeHealth health,
      BooleanSupplier quorum,
      Outbox outbox,
      OperatorService operations,
      List<Branches> branches) {
    NodeState read() {
      boolean stopped = health.stopped().isPresent();
      List<Branches> running = stopped ? List.of() : branches;
      return new NodeState(
          node,
          health.problem().orElse(null),
          quorum.getAsBoolean(),
          new TreeMap<>(outbox.problems()),
          running.stream().mapToInt(each -> each.preparedIn().size()).sum(),
          running.stream().mapToInt(each -> each.hazards().size()).sum(),
          stopped ? List.of() : operations.alarms());
    }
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
