package org.bftdc.internal.protocol.participant;

import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.jspecify.annotations.Nullable;

/** What the participant's machine asks of the service and its resources. */
public sealed interface BranchCall extends Effect.Call {

  /**
   * Registration has ended, so the call that opened the branch may reply.
   *
   * @param failure null if a quorum acknowledged; otherwise the call must fault with this
   * @param closed whether it failed because the transaction takes no more branches
   */
  record Registered(
      BranchKey key, Signed<Registration> registration, @Nullable String failure, boolean closed)
      implements BranchCall {}

  /** Take no more work, prepare, and answer with {@link BranchEvent.Voted}. */
  record Prepare(BranchKey key) implements BranchCall {}

  /** The vote Prepared is being stored. What else a restart needs can be written with it. */
  record VoteStored(BranchKey key) implements BranchCall {}

  /** The outcome has come while the resource prepares, so its vote will not count. */
  record VoteOvertaken(BranchKey key) implements BranchCall {}

  /**
   * Take no more work, apply the outcome, and answer with {@link BranchEvent.Applied}.
   *
   * @param repeated whether an earlier attempt may have succeeded
   */
  record Apply(BranchKey key, String resource, Outcome outcome, boolean repeated)
      implements BranchCall {}

  /**
   * End the branch if the resource holds it, under whichever store it was prepared, and answer with
   * {@link BranchEvent.Applied}.
   */
  record EndOrphan(BranchKey key, String resource, Outcome outcome) implements BranchCall {}

  /** List every resource anew, and then answer with {@link BranchEvent.AllScanned}. */
  record Scan(long round) implements BranchCall {}
}
