package org.bftdc.internal.simulator.check;

import java.util.HashMap;
import java.util.Map;
import org.bftdc.internal.protocol.participant.BranchKey;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.simulator.world.EventQueue;
import org.bftdc.internal.simulator.world.Fact;
import org.bftdc.internal.simulator.world.Node;
import org.bftdc.internal.simulator.world.ParticipantNode;
import org.bftdc.internal.simulator.world.World;

/** Every prepared participant learns the outcome, even if the initiator is gone. */
final class TerminationChecker implements Checker {
  /** Time enough for several resends. */
  private static final long TO_SPREAD = 10_000;

  private final Conditions conditions;
  private final EventQueue eventQueue;
  private final Map<Node, Map<Digest, Long>> decidedAt = new HashMap<>();

  TerminationChecker(Conditions conditions, EventQueue eventQueue) {
    this.conditions = conditions;
    this.eventQueue = eventQueue;
  }

  @Override
  public String name() {
    return "termination";
  }

  @Override
  public void observe(Fact fact) {
    if (!conditions.inTime() && fact instanceof Fact.Sent) {
      Checker.decided(fact)
          .ifPresent(
              it ->
                  decidedAt
                      .computeIfAbsent(fact.node(), node -> new HashMap<>())
                      .putIfAbsent(it.tx(), eventQueue.now()));
    }
  }

  @Override
  public void atEnd(World world) {
    for (ParticipantNode participant : world.participants()) {
      for (BranchKey branch : participant.inDoubt()) {
        if (participant.correct() && (conditions.inTime() || decided(branch.tx(), world))) {
          throw new Broken(this, participant + " is still in doubt about " + branch.tx().brief());
        }
      }
    }
  }

  /**
   * However short the retention time, a group keeps a decision until every branch has it. Plain
   * mode cannot: it presumes an abort without knowing the branches.
   */
  private boolean decided(Digest tx, World world) {
    return !world.setOf(tx).plain()
        && world.replicas().stream()
            .filter(replica -> !replica.lostStore())
            .map(replica -> decidedAt.getOrDefault(replica, Map.of()).get(tx))
            .anyMatch(at -> at != null && at + TO_SPREAD <= eventQueue.now());
  }
}
