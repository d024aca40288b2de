package org.bftdc.internal.protocol.replica;

import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.bftdc.internal.protocol.machine.Event;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.protocol.machine.Now;
import org.bftdc.internal.protocol.machine.Step;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.BaCommit;
import org.bftdc.internal.protocol.record.Statement.Decision;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.record.Statement.Unknown;
import org.bftdc.internal.protocol.rules.Certificate;
import org.bftdc.internal.protocol.rules.MessageRecords;
import org.bftdc.internal.protocol.rules.Proof;
import org.bftdc.internal.protocol.rules.Refusal;
import org.jspecify.annotations.Nullable;

/** One transaction at one replica, from its Activation until it is decided. */
final class Instance {
  private final TransactionState txState;
  private final Voting voting;
  private final Agreement agreement;
  private final Panel panel;
  private final Quotas quotas;
  private final TooOldAnswers tooOld;
  private @Nullable CertifiedDecision certifiedDecision;
  private boolean initiatorWaits;

  Instance(TransactionState txState, Quotas quotas, long ticks) {
    this.quotas = quotas;
    this.txState = txState;
    this.voting = new Voting(txState, ticks);
    this.panel = new Panel(txState);
    this.agreement = new Agreement(txState, panel);
    this.tooOld = new TooOldAnswers(txState.activation.statement(), txState.tuning);
  }

  void restore(Map<String, List<Signed<?>>> slots, Step step) throws Refusal {
    txState.restore(slots);
    List<Signed<?>> decided = slots.get(Journal.DECISION);
    if (decided == null) {
      txState.checkRestored();
      voting.restore(slots);
      agreement.restore(slots);
      txState.startFetching(step);
      txState.resend.start(step.ticks(), 0);
    } else {
      certifiedDecision = CertifiedDecision.read(decided);
      if (txState.group().plain() && certifiedDecision.outcome() == Outcome.COMMIT) {
        // It stores no Registrations, and has no other replica to leave a committed branch to.
        certifiedDecision.registrations().forEach(txState::admit);
      }
    }
  }

  TransactionState txState() {
    return txState;
  }

  /** Once this is set, the instance has done its work. */
  @Nullable CertifiedDecision certifiedDecision() {
    return certifiedDecision;
  }

  TransactionStatus txStatus() {
    return new TransactionStatus(
        txState.activation,
        txState.evidence.records(),
        txState.certificate().isPresent(),
        agreement.view(),
        null,
        List.of());
  }

  boolean leftBehind(Step step) {
    return tooOld.leftBehind(txState.group(), step.wall());
  }

  /** Plain mode's rule for a transaction that may have been open at a crash. */
  CertifiedDecision presumeAbort(Step step) {
    step.note(Milestone.ABORT_PRESUMED, txState.tx);
    voting.giveUp(step);
    return decide(Outcome.ABORT, List.of(), txState.certificate().orElseThrow(), step);
  }

  void receive(Digest from, Message message, MessageRecords messageRecords, Step step)
      throws Refusal {
    if (message.kind() == Kind.REFUSED) {
      tooOld.receive(from, message, txState.group());
      return;
    }
    if (message.kind() == Kind.VOTE && messageRecords.leadTooLarge()) {
      voting.onOversizedVote(from, message.branch(), step);
    }
    Admission.checkSubject(from, message, messageRecords, txState.activation);
    if (message.kind() == Kind.REGISTER && !txState.acknowledged().contains(message.branch())) {
      Admission.checkTakesRegisters(
          txState.group().set(), txState.activation.statement(), txState.tuning, step);
      quotas.checkDebt(from, txState.activation.signer());
      txState.charges.checkRoom(from);
    }
    txState.evidence.absorb(messageRecords, from);
    switch (message.kind()) {
      case ACTIVATE -> step.reply(from, message.answer(Kind.ACTIVATED));
      case REGISTER -> {
        txState.acknowledge(messageRecords.lead(Registration.class), step);
        step.reply(from, message.answer(Kind.REGISTERED));
      }
      case REQUEST -> {
        initiatorWaits = true;
        if (messageRecords.leadTooLarge()) {
          voting.giveUp(step);
          throw messageRecords.limits().tooLarge("Request");
        }
      }
      case UNKNOWN -> voting.onUnknown(messageRecords.lead(Unknown.class), step);
      case PROOF -> onProof(messageRecords, step);
      case BA_PRE_PREPARE, BA_PREPARE, BA_COMMIT, VIEW_CHANGE, NEW_VIEW ->
          agreement.receive(from, message, messageRecords, step);
      default -> {
        // The rest only bring evidence.
      }
    }
  }

  void onAck(Acks.BranchAck ack, Step step) {
    voting.onAck(ack, step);
  }

  void undelivered(Event.Undelivered lost, Step step) {
    agreement.undelivered(lost, step);
  }

  /** Does whatever the evidence and the time now call for. */
  void advance(int open, Step step) {
    if (certifiedDecision == null) {
      voting.advance(agreement.leading(), step);
      if (txState.group().plain()) {
        txState
            .certificate()
            .ifPresent(certificate -> decide(certificate.outcome(), List.of(), certificate, step));
      } else {
        agree(step);
      }
    }
    if (certifiedDecision == null && txState.resend.repeat(step.now(), open)) {
      voting.resend(step);
      agreement.resend(step);
    }
  }

  long deadline(Now now) {
    return Math.min(txState.resend.at(), Math.min(voting.deadline(now), agreement.deadline()));
  }

  private void agree(Step step) {
    if (agreement.proof().isEmpty()) {
      agreement.advance(step);
    }
    Proof proof = agreement.proof().orElse(null);
    if (proof != null) {
      CertifiedDecision made =
          decide(proof, agreement.certificate(proof.ballot()).orElse(null), step);
      if (!panel.sendProof(made, step) && !agreement.committedTo(proof.ballot())) {
        // The others may be waiting for the ba-commit that this replica will now never send.
        step.broadcast(made.proofMessage());
      }
    }
  }

  private void onProof(MessageRecords messageRecords, Step step) throws Refusal {
    Proof proof = Proof.check(messageRecords);
    step.note(Milestone.DECIDED_ON_PROOF, txState.tx);
    Certificate certificate =
        agreement
            .certificate(proof.ballot())
            .or(() -> messageRecords.certificate(proof))
            .orElse(null);
    panel.sendProof(decide(proof, certificate, step), step);
  }

  private CertifiedDecision decide(Proof proof, @Nullable Certificate certificate, Step step) {
    return decide(proof.ballot().outcome(), proof.commits(), certificate, step);
  }

  private CertifiedDecision decide(
      Outcome outcome, List<Signed<BaCommit>> proof, @Nullable Certificate certificate, Step step) {
    CertifiedDecision made =
        new CertifiedDecision(
            txState.activation,
            txState.verifiedRecords.sign(new Decision(outcome)),
            proof,
            certificate);
    if (txState.group().plain() && outcome == Outcome.ABORT) {
      txState.journal.put(Journal.DECISION, made.records(), step);
    } else {
      txState.journal.putDurable(Journal.DECISION, made.records(), step);
    }
    certifiedDecision = made;
    step.note(
        outcome == Outcome.COMMIT ? Milestone.COMMIT_DECIDED : Milestone.ABORT_DECIDED, txState.tx);
    if (made.view() > 0) {
      step.note(Milestone.DECIDED_AFTER_VIEW_CHANGE, txState.tx);
    }
    announce(made, step);
    return made;
  }

  private void announce(CertifiedDecision made, Step step) {
    // One proof is enough for anyone. The backups answer whoever asks them.
    boolean primary = txState.primary(made.view()).equals(txState.self);
    if (initiatorWaits || (primary && txState.evidence.hasRequest())) {
      // The proof of a later view tells the initiator which primaries to pass over.
      made.tellInitiator(primary || made.view() > 0, step);
    }
    if (primary) {
      Set<Signed<Registration>> branches = new LinkedHashSet<>(txState.evidence.registrations());
      branches.addAll(made.registrations());
      for (Signed<Registration> registration : branches) {
        if (!txState.evidence.withdrew(registration.digest())) {
          made.tellBranch(registration, step);
        }
      }
    }
  }
}
