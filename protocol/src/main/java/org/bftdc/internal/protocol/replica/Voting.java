package org.bftdc.internal.protocol.replica;

import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.protocol.machine.Now;
import org.bftdc.internal.protocol.machine.Step;
import org.bftdc.internal.protocol.machine.Timer;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Durability;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.record.Statement.Request;
import org.bftdc.internal.protocol.record.Statement.Timeout;
import org.bftdc.internal.protocol.record.Statement.Unknown;
import org.jspecify.annotations.Nullable;

/** Asks the branches for their votes, volatile ones first, and gives up when time runs out. */
final class Voting {
  private final TransactionState txState;
  private final Set<Digest> asked = new HashSet<>();
  private boolean durableStarted;
  private long voteDeadline = Machine.NEVER;
  private @Nullable Signed<Timeout> timeout;

  /** The expiry by the time that has passed, in case the clock is set back. */
  private final long lifeDeadline;

  /** A branch that is not known may simply have ended, so the proof gets a moment to come. */
  private final Timer disowned;

  private boolean acked;

  Voting(TransactionState txState, long ticks) {
    this.txState = txState;
    this.disowned = new Timer(txState.tuning.resend());
    this.lifeDeadline = ticks + txState.tuning.longestLife(txState.activation.statement());
  }

  void restore(Map<String, List<Signed<?>>> slots) {
    List<Signed<?>> stored = slots.get(Journal.TIMEOUT);
    timeout = stored == null ? null : stored.get(0).as(Timeout.class);
  }

  /**
   * Acts on new evidence or a new time.
   *
   * @param leading whether this replica asks at once even where one Prepare is enough
   */
  void advance(boolean leading, Step step) {
    if (voteDeadline == Machine.NEVER && txState.evidence.hasRequest()) {
      voteDeadline = step.ticks() + txState.tuning.voteTimeout();
      txState.resend.start(step.ticks());
      step.note(Milestone.REQUEST_SEEN, txState.tx);
    }
    if (step.wall() >= txState.activation.statement().expires()
        || step.ticks() >= Math.min(voteDeadline, lifeDeadline)
        || (disowned.expired(step.now()) && !acked)) {
      giveUp(step);
    }
    prepare(leading, step);
  }

  void onUnknown(Signed<Unknown> unknown, Step step) {
    if (!txState.evidence.signedByBranchOwner(unknown)
        || txState.evidence.hasVote(unknown.statement().branch())) {
      return;
    }
    if (txState.group().plain()) {
      giveUp(step);
    } else if (timeout == null && !disowned.running()) {
      disowned.start(step.ticks());
      step.broadcast(txState.message(Kind.FETCH, List.of()));
    }
  }

  /** A branch says that it has applied the outcome, which this replica has yet to hear. */
  void onAck(Acks.BranchAck ack, Step step) {
    if (!acked && txState.evidence.owns(ack.participant(), ack.branch())) {
      acked = true;
      txState.startFetching(step);
    }
  }

  /** A vote that cannot be used will not be followed by another. */
  void onOversizedVote(Digest participant, Digest branch, Step step) {
    if (txState.evidence.owns(participant, branch) && !txState.evidence.hasVote(branch)) {
      giveUp(step);
    }
  }

  void resend(Step step) {
    asked.clear();
    prepare(true, step);
    sendTimeout(step);
  }

  long deadline(Now now) {
    return timeout != null
        ? Machine.NEVER
        : Math.min(
            Math.min(voteDeadline, disowned.at()),
            Math.min(lifeDeadline, now.ticksAt(txState.activation.statement().expires())));
  }

  void giveUp(Step step) {
    if (timeout == null) {
      timeout = txState.verifiedRecords.sign(new Timeout());
      txState.evidence.addTimeout(timeout);
      if (!txState.group().plain()) {
        txState.journal.putDurable(Journal.TIMEOUT, List.of(timeout), step);
      }
      txState.resend.start(step.ticks());
      step.note(Milestone.TIMEOUT_SIGNED, txState.tx);
      sendTimeout(step);
    }
  }

  private void sendTimeout(Step step) {
    if (timeout != null) {
      step.broadcast(txState.messageWithEvidence(Kind.TIMEOUT, List.of(timeout)));
    }
  }

  private void prepare(boolean leading, Step step) {
    Evidence evidence = txState.evidence;
    Signed<Request> request = evidence.commitRequest();
    if (request == null || !evidence.abortGrounds(txState.group()).isEmpty()) {
      return;
    }
    if (!durableStarted && evidence.flushed(request.statement())) {
      durableStarted = true;
      txState.close(step);
    }
    for (Signed<Registration> registration : evidence.registrations()) {
      boolean due =
          registration.statement().durability() == Durability.VOLATILE
              ? leading
              : durableStarted && (leading || !request.statement().noVolatile());
      Digest branch = registration.digest();
      if (due && !evidence.hasVote(branch) && asked.add(branch)) {
        step.send(
            registration.signer(),
            new Message(
                Kind.PREPARE,
                txState.tx,
                branch,
                List.of(request, txState.activation, registration)));
      }
    }
  }
}
