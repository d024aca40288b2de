package org.bftdc.internal.protocol.participant;

import java.util.List;
import java.util.Set;
import org.bftdc.internal.protocol.machine.Event;
import org.bftdc.internal.protocol.record.Choice;
import org.bftdc.internal.protocol.record.Durability;
import org.bftdc.internal.protocol.record.Invitation;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.jspecify.annotations.Nullable;

/** What the service and its resources tell the participant's machine. */
public sealed interface BranchEvent extends Event.Local {
  /** Opens a branch with a fresh random id. The context has passed the {@link JoinRule}. */
  record Enlist(
      BranchKey key,
      Signed<Activation> activation,
      @Nullable Invitation invitation,
      Durability durability,
      String resource)
      implements BranchEvent {
    public Enlist(
        BranchKey key, Signed<Activation> activation, Durability durability, String resource) {
      this(key, activation, null, durability, resource);
    }
  }

  /** The branch's work has failed, so the transaction must abort. */
  record WorkFailed(BranchKey key) implements BranchEvent {}

  /** Answers {@link BranchCall.Prepare}, with the Registrations made during a volatile flush. */
  record Voted(BranchKey key, Choice choice, List<Signed<Registration>> flushed)
      implements BranchEvent {}

  /** Answers {@link BranchCall.Apply}. */
  record Applied(BranchKey key, Ending ending) implements BranchEvent {}

  /**
   * A branch of this participant that a resource holds prepared.
   *
   * @param presumed the outcome to apply if no replica has a record of it; null if another store
   *     made it
   */
  record Prepared(BranchKey key, @Nullable Outcome presumed) {}

  /**
   * What a resource has just listed, with or without the branches that are open or logged.
   *
   * @param earlier the orphans before the listing, which may have ended since
   */
  record Scanned(String resource, List<Prepared> prepared, Set<BranchKey> earlier)
      implements BranchEvent {
    public Scanned(String resource, List<Prepared> prepared) {
      this(resource, prepared, Set.of());
    }
  }

  /** Answers {@link BranchCall.Scan}, after the {@link Scanned} of each resource. */
  record AllScanned(long round) implements BranchEvent {}

  /** There are more resources, or more are to come, than the last scan knew of. */
  record Unscanned() implements BranchEvent {}

  /** Answers {@link BranchCall.EndOrphan}. */
  record OrphanEnded(BranchKey key, Ending ending) implements BranchEvent {}

  /** An operator's order for an orphan. */
  record Settle(Settlement order) implements BranchEvent {}
}
