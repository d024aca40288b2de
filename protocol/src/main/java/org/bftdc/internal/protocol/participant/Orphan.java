package org.bftdc.internal.protocol.participant;

import java.util.EnumSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.protocol.machine.Step;
import org.bftdc.internal.protocol.machine.Timer;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.rules.MessageRecords;
import org.bftdc.internal.protocol.rules.OutcomeLearner;
import org.bftdc.internal.protocol.rules.Reason;
import org.bftdc.internal.protocol.rules.Refusal;
import org.jspecify.annotations.Nullable;

/**
 * A prepared branch for which the store holds no vote. It may have voted all the same, under a
 * store that is lost, that is newer, or that belongs to a copy of the node. So it ends as the group
 * says, or as an operator does.
 */
final class Orphan {
  /** The replica has no record of the branch, and cannot have lost or forgotten one. */
  private static final Set<Reason> NEVER_COMMITTED = EnumSet.of(Reason.UNSEEN);

  /**
   * The replica has no record. Its release or the branch's id may keep it from ruling out a commit.
   */
  private static final Set<Reason> NO_RECORD = EnumSet.of(Reason.UNSEEN, Reason.NOT_KNOWN);

  private static final Set<Reason> CANNOT_TELL =
      EnumSet.of(Reason.UNSEEN, Reason.NOT_KNOWN, Reason.TOO_OLD, Reason.BEFORE_REJOIN);

  final BranchKey key;
  final long found;
  private final Timer resend;
  private final OutcomeLearner learner = new OutcomeLearner();
  private final Map<Digest, Reason> refusals = new HashMap<>();
  private String resource;
  private @Nullable Outcome outcome;
  private @Nullable Outcome presumed;
  private @Nullable Settlement byHand;
  private boolean applying;
  private boolean tried;
  private boolean failed;
  private boolean gone;

  Orphan(OrphanLog.Entry entry, @Nullable Settlement byHand, long firstWait, Step step) {
    this.key = entry.key();
    this.resource = entry.resource();
    this.found = entry.found();
    this.outcome = entry.outcome();
    this.byHand = byHand;
    this.tried = outcome != null || byHand != null;
    this.resend = new Timer(firstWait);
    resend.start(step.ticks(), 0);
  }

  boolean gone() {
    return gone;
  }

  /** Whether an operator has ended it, so that it is only asked about. */
  boolean settled() {
    return byHand != null && byHand.ending() != Ending.RETRY;
  }

  long deadline() {
    return resend.at();
  }

  /** Several resources may list one branch, and not all of them may be allowed to end it. */
  void listedBy(String lister, @Nullable Outcome byStore, Step step) {
    if (byHand != null && settled()) {
      // The order stands, also for a branch that has come back.
      record(byHand.with(Ending.RETRY, byHand.decided()), step);
    }
    presumed = byStore;
    resource = failed ? lister : resource;
  }

  /**
   * One that was settled by hand stays, so that a contrary outcome is noticed, and so does one
   * whose outcome is being applied.
   */
  void notListedBy(String lister, Step step) {
    if (lister.equals(resource) && outcome == null && byHand == null) {
      step.note(Milestone.ORPHAN_VANISHED, key.shown());
      drop(step);
    }
  }

  void hear(Digest replica, MessageRecords messageRecords, Step step) throws Refusal {
    learner.receive(replica, messageRecords);
    establish(learner.outcome(), step);
  }

  void refusedBy(Digest replica, Reason reason) {
    if (CANNOT_TELL.contains(reason)) {
      refusals.put(replica, reason);
    }
  }

  private void establish(@Nullable Outcome learned, Step step) {
    if (outcome == null && learned != null) {
      outcome = learned;
      OrphanLog.write(new OrphanLog.Entry(key, resource, found, outcome), step);
      resend.start(step.ticks(), 0);
    }
  }

  /** Where the resource does not take the outcome, the operator has applied it there. */
  void settle(Settlement order, Step step) {
    if (outcome == null
        ? byHand == null
        : outcome == order.outcome() && (byHand == null || byHand.outcome() == outcome)) {
      record(outcome == null ? order : order.with(Ending.CLEAN, outcome), step);
      resend.start(step.ticks(), 0);
    }
  }

  void onEnded(Ending ending, Step step) {
    if (!applying) {
      return;
    }
    applying = false;
    failed = ending == Ending.RETRY;
    if (!failed && byHand != null) {
      record(byHand.with(ending, outcome), step);
    } else if (!failed) {
      finish(Objects.requireNonNull(outcome), ending, step);
    }
  }

  /**
   * Does whatever the answers of these sets and the time call for.
   *
   * @param noOther whether its transaction can be in no other set
   */
  void advance(List<Group> sets, boolean noOther, int open, Step step) {
    if (gone) {
      return;
    }
    if (noOther && allSay(sets, NEVER_COMMITTED)) {
      establish(Outcome.ABORT, step);
    } else if (noOther && byHand == null && allSay(sets, NO_RECORD)) {
      establish(presumed, step);
    }
    Settlement done = settled() ? byHand : null;
    Outcome decided = outcome;
    if (done != null && decided != null) {
      record(done.with(done.ending(), decided), step);
      finish(decided, done.against(decided), step);
    } else if (done != null && allSay(sets, CANNOT_TELL)) {
      drop(step);
    } else if (resend.repeat(step.now(), open)) {
      Outcome order = byHand == null ? decided : byHand.outcome();
      if (order != null && done == null && !applying) {
        applying = true;
        step.call(new BranchCall.EndOrphan(key, resource, order, tried));
        tried = true;
      }
      if (decided == null) {
        Message inquiry = new Message(Kind.INQUIRY, key.tx(), key.id(), List.of());
        sets.stream()
            .flatMap(set -> set.replicas().stream())
            .distinct()
            .forEach(replica -> step.send(replica, inquiry));
      }
    }
  }

  /** A quorum of a set holds a correct replica that acknowledged any branch prepared in it. */
  private boolean allSay(List<Group> sets, Set<Reason> reasons) {
    return !sets.isEmpty()
        && sets.stream()
            .allMatch(
                set ->
                    set.replicas().stream().filter(r -> reasons.contains(refusals.get(r))).count()
                        >= set.quorum());
  }

  private void record(Settlement entry, Step step) {
    byHand = entry;
    entry.store(step);
  }

  private void finish(Outcome decided, Ending ending, Step step) {
    if (ending != Ending.CLEAN) {
      BranchLog.report(new BranchLog.Heuristic(key, resource, decided, ending, step.wall()), step);
    } else if (byHand == null) {
      step.note(
          decided == Outcome.COMMIT ? Milestone.ORPHAN_COMMITTED : Milestone.ORPHAN_ROLLED_BACK,
          key.shown());
    }
    drop(step);
  }

  private void drop(Step step) {
    gone = true;
    resend.stop();
    OrphanLog.delete(key, step);
  }
}
