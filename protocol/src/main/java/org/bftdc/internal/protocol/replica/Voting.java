package org.bftdc.internal.protocol.replica;

import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.bftdc.internal.protocol.machine.Alarm;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.protocol.machine.Now;
import org.bftdc.internal.protocol.machine.Step;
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
  private final Docket docket;
  private final Set<Digest> asked = new HashSet<>();
  private boolean durableStarted;
  private long voteDeadline = Machine.NEVER;
  private @Nullable Signed<Timeout> timeout;

  /** The expiry by the time that has passed, in case the clock is set back. */
  private final long lifeDeadline;

  /** A branch that is not known may simply have ended, so the proof gets a moment to come. */
  private final Alarm disowned = new Alarm();

  private boolean acked;

  Voting(Docket docket, long ticks) {
    this.docket = docket;
    this.lifeDeadline = ticks + docket.tuning.longestLife(docket.activation.statement());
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
    if (voteDeadline == Machine.NEVER && docket.evidence.hasRequest()) {
      voteDeadline = step.ticks() + docket.tuning.voteTimeout();
      docket.resend.restart(step.ticks());
      step.note(Milestone.REQUEST_SEEN, docket.tx);
    }
    if (step.wall() >= docket.activation.statement().expires()
        || step.ticks() >= Math.min(voteDeadline, lifeDeadline)
        || (disowned.rings(step.now()) && !acked)) {
      giveUp(step);
    }
    prepare(leading, step);
  }

  void onUnknown(Signed<Unknown> unknown, Step step) {
    if (!docket.evidence.speaksForItsBranch(unknown)
        || docket.evidence.hasVote(unknown.statement().branch())) {
      return;
    }
    if (docket.group().plain()) {
      giveUp(step);
    } else if (timeout == null && !disowned.running()) {
      disowned.set(step.ticks(), docket.tuning.resend());
      step.broadcast(docket.message(Kind.FETCH, List.of()));
    }
  }

  /** A branch says that it has applied the outcome, which this replica has yet to hear. */
  void onAck(Acks.Word ack, Step step) {
    if (!acked && docket.evidence.owns(ack.participant(), ack.branch())) {
      acked = true;
      docket.suspectOutcome(step);
    }
  }

  /** A vote that cannot be used will not be followed by another. */
  void onOversizedVote(Digest participant, Digest branch, Step step) {
    if (docket.evidence.owns(participant, branch) && !docket.evidence.hasVote(branch)) {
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
            Math.min(lifeDeadline, now.ticksAt(docket.activation.statement().expires())));
  }

  void giveUp(Step step) {
    if (timeout == null) {
      timeout = docket.dossier.sign(new Timeout());
      docket.evidence.addTimeout(timeout);
      if (!docket.group().plain()) {
        docket.journal.bind(Journal.TIMEOUT, List.of(timeout), step);
      }
      docket.resend.restart(step.ticks());
      step.note(Milestone.TIMEOUT_SIGNED, docket.tx);
      sendTimeout(step);
    }
  }

  private void sendTimeout(Step step) {
    if (timeout != null) {
      step.broadcast(docket.messageWithEvidence(Kind.TIMEOUT, List.of(timeout)));
    }
  }

  private void prepare(boolean leading, Step step) {
    Evidence evidence = docket.evidence;
    Signed<Request> request = evidence.commitRequest();
    if (request == null || !evidence.abortGrounds(docket.group()).isEmpty()) {
      return;
    }
    if (!durableStarted && evidence.flushed(request.statement())) {
      durableStarted = true;
      docket.close(step);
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
                docket.tx,
                branch,
                List.of(request, docket.activation, registration)));
      }
    }
  }
}
