package org.bftdc.internal.protocol.replica;

import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.protocol.machine.Step;
import org.bftdc.internal.protocol.machine.StoreReader;
import org.bftdc.internal.protocol.machine.Timer;
import org.bftdc.internal.protocol.record.Choice;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Durability;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.record.Statement.Vote;
import org.bftdc.internal.protocol.rules.Certificate;
import org.bftdc.internal.protocol.rules.DrainRule;
import org.bftdc.internal.protocol.rules.Limits;
import org.bftdc.internal.protocol.rules.MessageRecords;
import org.bftdc.internal.protocol.rules.Proof;
import org.bftdc.internal.protocol.rules.Records;
import org.bftdc.internal.protocol.rules.Refusal;

/**
 * A decided transaction at one replica, until it has the certificate and the acks. It may wait for
 * long, so it holds little: a large certificate stays in the store alone.
 */
final class Delivery {

  private static final long MAX_HELD_CERTIFICATE_BYTES = 8 << 10;

  private final Signed<Activation> activation;
  private final Digest tx;

  private final Journal journal;
  private final Timer resend;
  private final StoreReader storeReader;
  private final Quotas quotas;
  private final Acks acks;
  private final TooOldAnswers tooOld;
  private final Set<Digest> acknowledged;

  /** Branches that left by a vote which the certificate may not hold. */
  private final Set<Digest> withdrawn = new HashSet<>();

  /** The durable branches in the certificate that may still be waiting. */
  private final Map<Digest, Signed<Registration>> owed = new LinkedHashMap<>();

  private CertifiedDecision certifiedDecision;
  private boolean certified;

  Delivery(
      TransactionState txState,
      CertifiedDecision certifiedDecision,
      StoreReader storeReader,
      Quotas quotas,
      Acks acks,
      Step step) {
    this.activation = txState.activation;
    this.tx = txState.tx;

    this.journal = txState.journal;
    this.resend = txState.resend;
    this.storeReader = storeReader;
    this.quotas = quotas;
    this.acks = acks;
    this.tooOld = new TooOldAnswers(activation.statement(), txState.tuning);
    this.acknowledged = new HashSet<>(txState.acknowledged());
    this.certifiedDecision = certifiedDecision;
    Signed.digests(txState.evidence.registrations()).stream()
        .filter(txState.evidence::withdrew)
        .forEach(withdrawn::add);
    if (certifiedDecision.certificate() != null) {
      awaitAcks(certifiedDecision.certificate());
    }
    // Acks are in no hurry: a branch that lacks its outcome asks for it long before.
    resend.start(step.ticks() + (certified ? txState.tuning.longTimeout() : 0));
  }

  /** After a restart nobody knows for how long the branches have waited. */
  void hurry(Step step) {
    resend.start(step.ticks(), 0);
  }

  Signed<Activation> activation() {
    return activation;
  }

  /** The decision with its certificate, if this replica has that at all. */
  CertifiedDecision whole() {
    return certified && certifiedDecision.certificate() == null
        ? CertifiedDecision.read(Journal.read(storeReader, tx, Journal.DECISION).orElseThrow())
        : certifiedDecision;
  }

  TransactionStatus txStatus() {
    List<Signed<Registration>> waiting = List.copyOf(owed.values());
    Certificate certificate = certifiedDecision.certificate();
    List<Signed<?>> evidence =
        Records.of(activation).and(certificate == null ? waiting : certificate.records()).list();
    return new TransactionStatus(
        activation, evidence, true, certifiedDecision.view(), certifiedDecision, waiting);
  }

  boolean certified() {
    return certified;
  }

  /** Whether nothing is left to do but answer questions. */
  boolean settled() {
    return certified && owed.isEmpty();
  }

  /** Whether it waits for anything but the acks of parties that the set no longer waits for. */
  boolean holdsUp(Group set) {
    return !certified
        || owed.values().stream().anyMatch(branch -> DrainRule.waitsFor(set, branch.signer()));
  }

  /** Whether the certificate can no longer be had. */
  boolean leftBehind(Group group, Step step) {
    return !certified && tooOld.leftBehind(group, step.wall());
  }

  void erase(Step step) {
    journal.erase(step);
  }

  void receive(Digest from, Message message, MessageRecords messageRecords, Step step)
      throws Refusal {
    if (message.kind() == Kind.REFUSED) {
      tooOld.receive(from, message, messageRecords.group());
      return;
    }
    if (!certified) {
      messageRecords
          .certificate(new Proof(certifiedDecision.proof()))
          .ifPresent(found -> certify(found, step));
    }
    if (message.kind() == Kind.REGISTER && acknowledged.contains(message.branch())) {
      step.reply(from, message.answer(Kind.REGISTERED));
    } else if (CertifiedDecision.asksForProof(message.kind())) {
      quotas.checkReads(from, message.kind(), step);
      Message proof = whole().proofMessage();
      quotas.read(from, message.kind(), Limits.bytes(proof.records()), step);
      step.send(from, proof);
    } else {
      certifiedDecision.answer(from, message, messageRecords, step);
    }
  }

  void onAck(Acks.BranchAck ack) {
    Signed<Registration> registration = owed.get(ack.branch());
    if (!certified) {
      acks.add(tx, ack);
    } else if (registration != null && registration.signer().equals(ack.participant())) {
      owed.remove(ack.branch());
      quotas.repay(ack.participant(), activation.signer(), acknowledged.contains(ack.branch()));
    }
  }

  /** Repeats what is due, and returns when to do so next. Comes last in an event. */
  long advance(int open, Step step) {
    if (resend.repeat(step.now(), open)) {
      if (certified) {
        owed.values().forEach(registration -> certifiedDecision.tellBranch(registration, step));
      } else {
        step.broadcast(new Message(Kind.FETCH, tx, List.of(activation)));
      }
    }
    Certificate certificate = certifiedDecision.certificate();
    if (certificate != null && Limits.bytes(certificate.records()) > MAX_HELD_CERTIFICATE_BYTES) {
      certifiedDecision = certifiedDecision.with(null);
    }
    return resend.at();
  }

  private void certify(Certificate certificate, Step step) {
    step.note(Milestone.CERTIFICATE_FETCHED, tx);
    certifiedDecision = certifiedDecision.with(certificate);
    journal.put(Journal.DECISION, certifiedDecision.records(), step);
    awaitAcks(certificate);
  }

  private void awaitAcks(Certificate certificate) {
    certified = true;
    for (Signed<Vote> vote : certificate.all(Vote.class)) {
      if (vote.statement().choice() != Choice.PREPARED) {
        withdrawn.add(vote.statement().branch());
      }
    }
    Map<Digest, Set<Digest>> acked = new HashMap<>();
    for (Signed<Registration> registration : certificate.all(Registration.class)) {
      Digest branch = registration.digest();
      Digest participant = registration.signer();
      if (!acked.computeIfAbsent(participant, key -> acks.take(tx, key)).contains(branch)
          && registration.statement().durability() == Durability.DURABLE
          && !withdrawn.contains(branch)
          && quotas.owe(participant, activation.signer(), acknowledged.contains(branch))) {
        owed.put(branch, registration);
      }
    }
    withdrawn.clear();
  }
}
