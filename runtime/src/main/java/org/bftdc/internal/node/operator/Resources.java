package org.bftdc.internal.node.operator;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import org.bftdc.internal.protocol.participant.BranchKey;
import org.bftdc.internal.protocol.participant.Settlement;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;

/** A participant's own databases and other resources, as its operator reaches them. */
public interface Resources {
  /** A branch that the participant holds in memory. */
  record Held(BranchKey key, Signed<Activation> activation, String resource) {}

  /** A prepared branch that its resource has lost, or ended by itself. */
  record Hazard(BranchKey key, String resource, String reason) {}

  List<Held> held();

  List<Hazard> hazards();

  /** The branches whose resource has not taken their outcome, each with the cause. */
  Map<BranchKey, String> stuck();

  /** For each resource that cannot list its prepared branches, the cause. */
  List<String> unlisted();

  /**
   * Stores the audit entry, and then applies it, trying again later if need be.
   *
   * @throws IOException if the branch is neither in doubt nor stuck
   */
  void settle(Settlement order) throws IOException;
}
