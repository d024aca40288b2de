package org.bftdc.internal.simulator.world;

import java.util.List;
import org.bftdc.internal.protocol.record.Durability;

/**
 * One business call, and the branch that it opens.
 *
 * @param flush the calls that a volatile branch makes when it is asked to prepare
 */
public record Work(
    ParticipantNode at, Durability durability, Conduct conduct, Reply reply, List<Work> flush) {
  /** How the service and its resource behave. */
  public enum Conduct {
    PREPARES,
    READS_ONLY,
    VOTES_ABORTED,
    /** The service throws after it has registered. */
    THROWS
  }

  /** What the caller learns of the branch. */
  public enum Reply {
    NAMED,
    /** A stack drops the Registration from the reply. */
    UNNAMED,
    /** The caller does not wait, so the Registration races the Request. */
    NOT_AWAITED
  }

  public static Work durable(ParticipantNode at) {
    return new Work(at, Durability.DURABLE, Conduct.PREPARES, Reply.NAMED, List.of());
  }
}
