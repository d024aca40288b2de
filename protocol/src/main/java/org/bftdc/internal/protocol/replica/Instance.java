package org.bftdc.internal.protocol.replica;

import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.protocol.machine.Now;
import org.bftdc.internal.protocol.machine.Shortlist;
import org.bftdc.internal.protocol.machine.Step;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.BaCommit;
import org.bftdc.internal.protocol.record.Statement.Decision;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.record.Statement.Unknown;
import org.bftdc.internal.protocol.rules.Certificate;
import org.bftdc.internal.protocol.rules.Proof;
import org.bftdc.internal.protocol.rules.Refusal;
import org.bftdc.internal.protocol.rules.Shown;
import org.jspecify.annotations.Nullable;

/** One transaction at one replica, from its Activation until it is decided. */
final class Instance {
  private final Docket docket;
  private final Voting voting;
  private final Agreement agreement;
  private final Panel panel;
  private final Quotas quotas;
  private final TooOldAnswers tooOld;
  private @Nullable Ruling ruling;
  private boolean initiatorWaits;

  Instance(Docket docket, Shortlist shortlist, Quotas quotas, long ticks) {
    this.quotas = quotas;
    this.docket = docket;
    this.voting = new Voting(docket, ticks);
    this.panel = new Panel(docket, shortlist);
    this.agreement = new Agreement(docket, panel);
    this.tooOld = new TooOldAnswers(docket.activation.statement(), docket.tuning);
  }

  void restore(Map<String, List<Signed<?>>> slots, Step step) throws Refusal {
    docket.restore(slots);
    List<Signed<?>> decided = slots.get(Journal.DECISION);
    if (decided == null) {
      docket.checkRestored();
      voting.restore(slots);
      agreement.restore(slots);
      docket.suspectOutcome(step);
      docket.resend.hurry(step.ticks());
    } else {
      ruling = Ruling.read(decided);
      if (docket.group().plain() && ruling.outcome() == Outcome.COMMIT) {
        // It stores no Registrations, and has no other replica to leave a committed branch to.
        ruling.registrations().forEach(docket::admit);
      }
    }
  }

  Docket docket() {
    return docket;
  }

  /** Once this is set, the instance has done its work. */
  @Nullable Ruling ruling() {
    return ruling;
  }

  Standing standing() {
    return new Standing(
        docket.activation,
        docket.evidence.records(),
        docket.certificate().isPresent(),
        agreement.view(),
        null,
        List.of());
  }

  boolean leftBehind(Step step) {
    return tooOld.leftBehind(docket.group(), step.wall());
  }

  /** Plain mode's rule for a transaction that may have been open at a crash. */
  Ruling presumeAbort(Step step) {
    step.note(Milestone.ABORT_PRESUMED, docket.tx);
    voting.giveUp(step);
    return decide(Outcome.ABORT, List.of(), docket.certificate().orElseThrow(), step);
  }

  void receive(Digest from, Message message, Shown shown, Step step) throws Refusal {
    if (message.kind() == Kind.REFUSED) {
      tooOld.hear(from, message, docket.group());
      return;
    }
    if (message.kind() == Kind.VOTE && shown.leadTooLarge()) {
      voting.onOversizedVote(from, message.branch(), step);
    }
    Admission.checkSubject(from, message, shown, docket.activation);
    if (message.kind() == Kind.REGISTER && !docket.acknowledged().contains(message.branch())) {
      quotas.checkDebt(from, docket.activation.signer());
      docket.charges.checkRoom(from);
    }
    docket.evidence.absorb(shown, from);
    switch (message.kind()) {
      case ACTIVATE -> step.reply(from, message.answer(Kind.ACTIVATED));
      case REGISTER -> {
        docket.acknowledge(shown.lead(Registration.class), step);
        step.reply(from, message.answer(Kind.REGISTERED));
      }
      case REQUEST -> {
        initiatorWaits = true;
        if (shown.leadTooLarge()) {
          voting.giveUp(step);
          throw shown.limits().tooLarge("Request");
        }
      }
      case UNKNOWN -> voting.onUnknown(shown.lead(Unknown.class), step);
      case PROOF -> onProof(shown, step);
      case BA_PRE_PREPARE, BA_PREPARE, BA_COMMIT, VIEW_CHANGE, NEW_VIEW ->
          agreement.receive(from, message, shown, step);
      default -> {
        // The rest only bring evidence.
      }
    }
  }

  void onAck(Acks.Word ack, Step step) {
    voting.onAck(ack, step);
  }

  void undelivered(Digest replica, Step step) {
    agreement.undelivered(replica, step);
  }

  /** Does whatever the evidence and the time now call for. */
  void advance(int open, Step step) {
    if (ruling == null) {
      voting.advance(agreement.leading(), step);
      if (docket.group().plain()) {
        docket
            .certificate()
            .ifPresent(certificate -> decide(certificate.outcome(), List.of(), certificate, step));
      } else {
        agree(step);
      }
    }
    if (ruling == null && docket.resend.fire(step.now(), open)) {
      voting.resend(step);
      agreement.resend(step);
    }
  }

  long deadline(Now now) {
    return Math.min(docket.resend.at(), Math.min(voting.deadline(now), agreement.deadline()));
  }

  private void agree(Step step) {
    if (agreement.proof().isEmpty()) {
      agreement.advance(step);
    }
    Proof proof = agreement.proof().orElse(null);
    if (proof != null) {
      Ruling made = decide(proof, agreement.certificate(proof.ballot()).orElse(null), step);
      if (!panel.adjourn(made, step) && !agreement.committedTo(proof.ballot())) {
        // The others may be waiting for the ba-commit that this replica will now never send.
        step.broadcast(made.proofMessage());
      }
    }
  }

  private void onProof(Shown shown, Step step) throws Refusal {
    Proof proof = Proof.check(shown);
    step.note(Milestone.DECIDED_ON_PROOF, docket.tx);
    Certificate certificate =
        agreement.certificate(proof.ballot()).or(() -> shown.certificate(proof)).orElse(null);
    panel.adjourn(decide(proof, certificate, step), step);
  }

  private Ruling decide(Proof proof, @Nullable Certificate certificate, Step step) {
    return decide(proof.ballot().outcome(), proof.commits(), certificate, step);
  }

  private Ruling decide(
      Outcome outcome, List<Signed<BaCommit>> proof, @Nullable Certificate certificate, Step step) {
    Ruling made =
        new Ruling(
            docket.activation, docket.dossier.sign(new Decision(outcome)), proof, certificate);
    if (docket.group().plain() && outcome == Outcome.ABORT) {
      docket.journal.put(Journal.DECISION, made.records(), step);
    } else {
      docket.journal.bind(Journal.DECISION, made.records(), step);
    }
    ruling = made;
    step.note(
        outcome == Outcome.COMMIT ? Milestone.COMMIT_DECIDED : Milestone.ABORT_DECIDED, docket.tx);
    if (made.view() > 0) {
      step.note(Milestone.DECIDED_AFTER_VIEW_CHANGE, docket.tx);
    }
    announce(made, step);
    return made;
  }

  private void announce(Ruling made, Step step) {
    // One proof is enough for anyone. The backups answer whoever asks them.
    boolean primary = docket.primary(made.view()).equals(docket.self);
    if (initiatorWaits || (primary && docket.evidence.hasRequest())) {
      // The proof of a later view tells the initiator which primaries to pass over.
      made.tellInitiator(primary || made.view() > 0, step);
    }
    if (primary) {
      Set<Signed<Registration>> branches = new LinkedHashSet<>(docket.evidence.registrations());
      branches.addAll(made.registrations());
      for (Signed<Registration> registration : branches) {
        if (!docket.evidence.withdrew(registration.digest())) {
          made.tellBranch(registration, step);
        }
      }
    }
  }
}
