package org.bftdc.internal.protocol.replica;

import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.protocol.machine.Now;
import org.bftdc.internal.protocol.machine.Shortlist;
import org.bftdc.internal.protocol.machine.Step;
import org.bftdc.internal.protocol.record.Ballot;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Durability;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.BaCommit;
import org.bftdc.internal.protocol.record.Statement.Decision;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.record.Statement.Testimony;
import org.bftdc.internal.protocol.record.Statement.Unknown;
import org.bftdc.internal.protocol.rules.Certificate;
import org.bftdc.internal.protocol.rules.Dossier;
import org.bftdc.internal.protocol.rules.Proof;
import org.bftdc.internal.protocol.rules.Reason;
import org.bftdc.internal.protocol.rules.Refusal;
import org.bftdc.internal.protocol.rules.Shown;
import org.jspecify.annotations.Nullable;

/** One transaction at one replica, from its Activation until every branch has the outcome. */
final class Instance {
  /**
   * Acks are in no hurry. A branch that lacks its outcome asks for it long before this many waits.
   */
  private static final int ACK_WAITS = 8;

  private final Docket docket;
  private final Voting voting;
  private final Agreement agreement;
  private final Panel panel;
  private final Quotas quotas;
  private final Set<Digest> forgottenBy = new HashSet<>();
  private @Nullable Ruling ruling;
  private boolean initiatorWaits;

  /** The durable branches in the certificate that may still be waiting. */
  private final Map<Digest, Signed<Registration>> owed = new LinkedHashMap<>();

  Instance(Docket docket, Shortlist shortlist, Quotas quotas) {
    this.quotas = quotas;
    this.docket = docket;
    this.voting = new Voting(docket);
    this.panel = new Panel(docket, shortlist);
    this.agreement = new Agreement(docket, panel);
  }

  void restore(Map<String, List<Signed<?>>> slots, Step step) throws Refusal {
    docket.restore(slots);
    List<Signed<?>> decided = slots.get(Journal.DECISION);
    if (decided == null) {
      voting.restore(slots);
      agreement.restore(slots);
    } else {
      adopt(Ruling.read(decided));
    }
    docket.resend.hurry(step.ticks());
  }

  Signed<Activation> activation() {
    return docket.activation;
  }

  Dossier dossier() {
    return docket.dossier;
  }

  @Nullable Ruling ruling() {
    return ruling;
  }

  Standing standing() {
    return new Standing(
        docket.activation,
        docket.evidence.records(),
        docket.certificate().isPresent(),
        agreement.view(),
        ruling,
        List.copyOf(owed.values()));
  }

  /** Whether nothing is left to do but answer questions. */
  boolean settled() {
    return ruling != null && ruling.certificate() != null && owed.isEmpty();
  }

  /** Whether a quorum has forgotten the transaction, so that it can never be settled here. */
  boolean leftBehind() {
    return forgottenBy.size() >= docket.group().quorum();
  }

  void erase(Step step) {
    owed.values().forEach(registration -> quotas.owes(registration.signer(), -1));
    docket.journal.erase(step);
  }

  /** Plain mode's rule for a transaction that may have been open at a crash. */
  void presumeAbort(Step step) {
    step.note(Milestone.ABORT_PRESUMED, docket.tx);
    voting.giveUp(step);
    docket
        .certificate()
        .ifPresent(certificate -> decide(certificate.outcome(), List.of(), certificate, step));
  }

  void receive(Digest from, Message message, Shown shown, Step step) throws Refusal {
    if (message.kind() == Kind.REFUSED) {
      if (message.refusedAs(Reason.TOO_OLD) && docket.group().hasRole(from, Role.REPLICA)) {
        forgottenBy.add(from);
      }
    } else if (ruling == null) {
      receiveUndecided(from, message, shown, step);
    } else {
      if (ruling.certificate() == null) {
        takeCertificate(ruling, shown, step);
      }
      if (message.kind() == Kind.REGISTER && docket.acknowledged().contains(message.branch())) {
        step.send(from, message.answer(Kind.REGISTERED));
      } else {
        ruling.answer(from, message, shown, step);
      }
    }
  }

  private void receiveUndecided(Digest from, Message message, Shown shown, Step step)
      throws Refusal {
    Admission.checkSubject(from, message, shown, docket.activation);
    quotas.checkDebtors(message, docket.acknowledged());
    docket.evidence.absorb(shown);
    switch (message.kind()) {
      case ACTIVATE -> step.send(from, message.answer(Kind.ACTIVATED));
      case REGISTER -> {
        docket.acknowledge(shown.lead(Registration.class), step);
        step.send(from, message.answer(Kind.REGISTERED));
      }
      case REQUEST -> initiatorWaits = true;
      case UNKNOWN -> voting.onUnknown(shown.lead(Unknown.class), step);
      case PROOF -> onProof(shown, step);
      case BA_PRE_PREPARE, BA_PREPARE, BA_COMMIT, VIEW_CHANGE, NEW_VIEW ->
          agreement.receive(from, message, shown, step);
      default -> {
        // The rest only bring evidence.
      }
    }
  }

  void undelivered(Digest replica, Step step) {
    if (ruling == null) {
      agreement.undelivered(replica, step);
    }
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
    if (docket.resend.fire(step.now(), open)) {
      resend(step);
    }
  }

  long deadline(Now now) {
    return ruling != null
        ? docket.resend.at()
        : Math.min(docket.resend.at(), Math.min(voting.deadline(now), agreement.deadline()));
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
    Proof proof =
        Proof.find(shown)
            .orElseThrow(
                () ->
                    new Refusal(
                        Reason.TOO_FEW_SIGNERS,
                        "a proof holds matching ba-commits of 2f+1 distinct replicas"));
    step.note(Milestone.DECIDED_ON_PROOF, docket.tx);
    Ballot ballot = proof.ballot();
    Certificate certificate =
        agreement.certificate(ballot).or(() -> certificateIn(shown, ballot)).orElse(null);
    panel.adjourn(decide(proof, certificate, step), step);
  }

  private static Optional<Certificate> certificateIn(Shown shown, Ballot ballot) {
    return Optional.of(Certificate.of(ballot.outcome(), shown.all(Testimony.class)))
        .filter(certificate -> certificate.matches(ballot));
  }

  private void takeCertificate(Ruling bare, Shown shown, Step step) {
    certificateIn(shown, new Proof(bare.proof()).ballot())
        .map(bare::with)
        .ifPresent(
            whole -> {
              step.note(Milestone.CERTIFICATE_FETCHED, docket.tx);
              docket.journal.put(Journal.DECISION, whole.records(), step);
              adopt(whole);
            });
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
    adopt(made);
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
      for (Signed<Registration> registration : docket.evidence.registrations()) {
        if (!docket.evidence.withdrew(registration.digest())) {
          made.tellBranch(registration, step);
        }
      }
    }
    docket.resend.restart(
        step.ticks() + (made.certificate() == null ? 0 : ACK_WAITS * docket.tuning.resend()));
  }

  private void adopt(Ruling made) {
    ruling = made;
    Certificate certificate = made.certificate();
    if (certificate != null) {
      certificate.all(Registration.class).forEach(docket.evidence::add);
      docket.evidence.absorb(docket.dossier.recall(List.copyOf(certificate.records())));
      for (Signed<Registration> registration : certificate.all(Registration.class)) {
        if (registration.statement().durability() == Durability.DURABLE
            && !docket.evidence.withdrew(registration.digest())) {
          owed.put(registration.digest(), registration);
          quotas.owes(registration.signer(), 1);
        }
      }
    }
  }

  /** Whether it is known who is to ack. */
  boolean takesAcks() {
    return ruling != null && ruling.certificate() != null;
  }

  void onAck(Acks.Word ack) {
    Signed<Registration> registration = owed.get(ack.branch());
    if (registration != null && registration.signer().equals(ack.participant())) {
      owed.remove(ack.branch());
      quotas.owes(ack.participant(), -1);
    }
  }

  private void resend(Step step) {
    if (ruling == null) {
      voting.resend(step);
      agreement.resend(step);
    } else if (ruling.certificate() == null) {
      step.broadcast(docket.message(Kind.FETCH, List.of()));
    } else {
      for (Signed<Registration> registration : owed.values()) {
        ruling.tellBranch(registration, step);
      }
    }
  }
}
