package org.bftdc.internal.protocol.replica;

import java.util.List;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Step;
import org.bftdc.internal.protocol.record.Choice;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.BaCommit;
import org.bftdc.internal.protocol.record.Statement.Decision;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.record.Statement.Vote;
import org.bftdc.internal.protocol.rules.Certificate;
import org.bftdc.internal.protocol.rules.MessageRecords;
import org.bftdc.internal.protocol.rules.Reason;
import org.bftdc.internal.protocol.rules.Records;
import org.bftdc.internal.protocol.rules.Refusal;
import org.jspecify.annotations.Nullable;

/**
 * A replica's decision with its proof and certificate, and the replies that are made from it.
 *
 * @param proof empty in plain mode, where the one Decision is enough
 * @param certificate null until a replica that decided on a proof alone has fetched it
 */
public record CertifiedDecision(
    Signed<Activation> activation,
    Signed<Decision> decision,
    List<Signed<BaCommit>> proof,
    @Nullable Certificate certificate) {

  /** Reads what {@link #records} stored. */
  public static CertifiedDecision read(List<Signed<?>> records) {
    Signed<Decision> decision = records.get(0).as(Decision.class);
    Certificate certificate = Certificate.of(decision.statement().outcome(), records);
    // The Activation is always stored, so by itself it does not mean that there is a certificate.
    return new CertifiedDecision(
        certificate.all(Activation.class).get(0),
        decision,
        Signed.select(records, BaCommit.class),
        certificate.records().size() > 1 ? certificate : null);
  }

  public List<Signed<?>> records() {
    return Records.of(decision, activation)
        .and(proof)
        .and(certificate == null ? List.of() : certificate.records())
        .list();
  }

  public Outcome outcome() {
    return decision.statement().outcome();
  }

  public int view() {
    return proof.isEmpty() ? 0 : proof.get(0).statement().ballot().view();
  }

  /** The certificate's Registrations; none while the certificate is missing. */
  List<Signed<Registration>> registrations() {
    return certificate == null ? List.of() : certificate.all(Registration.class);
  }

  CertifiedDecision with(@Nullable Certificate other) {
    return new CertifiedDecision(activation, decision, proof, other);
  }

  void tellInitiator(boolean withProof, Step step) {
    step.send(
        activation.signer(),
        new Message(
            Kind.RESULT,
            activation.tx(),
            Records.of(decision).and(withProof ? proof : List.of()).list()));
  }

  void tellBranch(Signed<Registration> registration, Step step) {
    step.send(
        registration.signer(),
        new Message(
            Kind.OUTCOME,
            activation.tx(),
            registration.digest(),
            Records.of(decision, registration).and(proof).list()));
  }

  Message proofMessage() {
    return new Message(Kind.PROOF, activation.tx(), records());
  }

  /** Whether a message of this kind asks for the proof with its certificate. */
  static boolean asksForProof(Kind kind) {
    return kind == Kind.TIMEOUT || kind == Kind.VIEW_CHANGE || kind == Kind.FETCH;
  }

  /** Whether {@link #answer} may reply to a message of this kind. */
  static boolean answers(Kind kind) {
    return asksForProof(kind)
        || kind == Kind.ACTIVATE
        || kind == Kind.REGISTER
        || kind == Kind.REQUEST
        || kind == Kind.VOTE;
  }

  /** Answers a peer that does not know the outcome yet. */
  void answer(Digest from, Message message, MessageRecords messageRecords, Step step)
      throws Refusal {
    switch (message.kind()) {
      case ACTIVATE, REGISTER -> throw new Refusal(Reason.CLOSED, "the transaction has ended");
      case REQUEST -> {
        Refusal.unless(
            from.equals(activation.signer()),
            Reason.WRONG_SIGNER,
            "the transaction has another initiator");
        tellInitiator(true, step);
      }
      case VOTE -> {
        Vote vote = messageRecords.lead(Vote.class, from).statement();
        Signed<Registration> registration = messageRecords.named(vote.branch(), Registration.class);
        if (vote.choice() == Choice.PREPARED && registration.signer().equals(from)) {
          tellBranch(registration, step);
        }
      }
      case TIMEOUT, VIEW_CHANGE, FETCH -> step.send(from, proofMessage());
      default -> {
        // The other kinds need no answer once the transaction is decided.
      }
    }
  }
}
