package org.bftdc.internal.testbed.cluster;

import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import org.bftdc.internal.protocol.machine.Milestone;

/**
 * What a node has done since it started. The durations are in microseconds, and cover the time
 * since they were last read.
 *
 * @param exchanges the HTTP requests that it has sent
 * @param commit at a replica, from the Request to the decision
 * @param agreement at a replica, from the proposal to the decision
 * @param doubt at a bank, from its Prepared vote to the outcome
 */
public record Stats(
    Map<Milestone, Long> milestones,
    Map<String, Long> misbehaviours,
    long exchanges,
    long cpuNanos,
    long jitMillis,
    List<Long> commit,
    List<Long> agreement,
    List<Long> doubt) {

  /** What was done between an earlier reading and this one. */
  public Stats since(Stats earlier) {
    Map<Milestone, Long> counts = new EnumMap<>(Milestone.class);
    milestones.forEach(
        (milestone, count) -> counts.put(milestone, count - earlier.count(milestone)));
    return new Stats(
        counts,
        misbehaviours,
        exchanges - earlier.exchanges,
        cpuNanos - earlier.cpuNanos,
        jitMillis - earlier.jitMillis,
        commit,
        agreement,
        doubt);
  }

  public long count(Milestone milestone) {
    return milestones.getOrDefault(milestone, 0L);
  }
}
