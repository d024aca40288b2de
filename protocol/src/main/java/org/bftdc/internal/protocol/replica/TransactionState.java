package org.bftdc.internal.protocol.replica;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.protocol.machine.ProtocolSettings;
import org.bftdc.internal.protocol.machine.Step;
import org.bftdc.internal.protocol.machine.Timer;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.rules.Certificate;
import org.bftdc.internal.protocol.rules.Limits;
import org.bftdc.internal.protocol.rules.Reason;
import org.bftdc.internal.protocol.rules.Records;
import org.bftdc.internal.protocol.rules.Refusal;
import org.bftdc.internal.protocol.rules.VerifiedRecords;

/** The state of one undecided transaction at a replica, shared by voting and agreement. */
final class TransactionState {
  /** After so many Fetches, {@link CatchUp} has had time to bring the decision. */
  private static final int MAX_FETCHES = 4;

  final Signed<Activation> activation;
  final Digest tx;
  final Digest self;
  final ProtocolSettings tuning;
  final VerifiedRecords verifiedRecords;
  final Evidence evidence;
  final Journal journal;
  final Timer resend;
  final Quotas.Charges charges;

  private final Map<Digest, Signed<Registration>> acknowledged = new LinkedHashMap<>();
  private boolean closed;
  private boolean ready;
  private int fetchesLeft;

  TransactionState(
      Signed<Activation> activation,
      VerifiedRecords verifiedRecords,
      Digest self,
      ProtocolSettings tuning,
      Quotas.Charges charges) {
    this.activation = activation;
    this.tx = activation.tx();
    this.self = self;
    this.tuning = tuning;
    this.verifiedRecords = verifiedRecords;
    this.charges = charges;
    this.evidence = new Evidence(activation, verifiedRecords, charges);
    this.journal = new Journal(tx);
    this.resend = new Timer(tuning.resend());
  }

  void restore(Map<String, List<Signed<?>>> slots) {
    journal.adopt(slots.keySet());
    closed = slots.containsKey(Journal.CLOSED);
    slots.forEach(
        (slot, records) -> {
          if (slot.startsWith(Journal.REGISTRATION)) {
            admit(records.get(0).as(Registration.class));
          }
        });
    slots.values().forEach(records -> evidence.absorb(verifiedRecords.fromStore(records), self));
  }

  /** Fails if the branches exceed max-branches, since others would refuse its view-changes. */
  void checkRestored() {
    int needed = Limits.branchesFor(acknowledged.values());
    if (needed > tuning.maxBranches()) {
      throw new IllegalStateException(
          "the stored transaction "
              + tx
              + " is still open, and needs max-branches = "
              + needed
              + " or more on every replica until it has ended; here it is "
              + tuning.maxBranches());
    }
  }

  Group group() {
    return verifiedRecords.group();
  }

  Digest primary(int view) {
    return group().primary(activation.statement().firstPrimary(), view);
  }

  /** A message to other replicas, with the Activation in case they lack it. */
  Message message(Kind kind, List<Signed<?>> records) {
    return new Message(kind, tx, Records.of().and(records).and(activation).list());
  }

  /** The same with the evidence, as far as the message has room for it. */
  Message messageWithEvidence(Kind kind, List<Signed<?>> records) {
    return new Message(
        kind,
        tx,
        Records.of()
            .and(records)
            .and(activation)
            .andWithin(verifiedRecords.limits().recordBytes(), evidence.summary(group()))
            .list());
  }

  /**
   * Charges a replica's quota for the records of its proposal or view-change. Refuses them if the
   * quota is full or a signer has been removed. Quotas and group files differ between replicas, so
   * both checks are waived at f+1 Timeouts, which make every replica ready to end the transaction.
   */
  void chargeIfAdmitted(Digest sender, List<Signed<?>> records) throws Refusal {
    if (!evidence.timedOut(group())) {
      for (Signed<?> record : beyondEvidence(records)) {
        Refusal.unless(
            group().admits(record.signer(), activation.statement().created()),
            Reason.WRONG_SIGNER,
            "the message holds a record of a party that has been removed");
        charges.checkRoom(sender, record.signer());
      }
    }
    charge(sender, records);
  }

  void charge(Digest sender, List<Signed<?>> records) {
    beyondEvidence(records).forEach(r -> charges.add(sender, r.signer(), Limits.bytes(r)));
  }

  /** The records to charge for: evidence is charged already, and replicas' own are few. */
  private List<Signed<?>> beyondEvidence(List<Signed<?>> records) {
    return records.stream()
        .filter(
            record -> record.statement().author() != Role.REPLICA && !verifiedRecords.keeps(record))
        .toList();
  }

  /** Makes the next few resends ask for the outcome, when others seem to have decided. */
  void startFetching(Step step) {
    fetchesLeft = MAX_FETCHES;
    if (!resend.running()) {
      resend.start(step.ticks());
    }
  }

  /** Whether this resend is one of those. Each call counts one off. */
  boolean fetchDue() {
    boolean due = fetchesLeft > 0;
    fetchesLeft -= due ? 1 : 0;
    return due;
  }

  /** Stores a Registration, after which it may be acknowledged. */
  void acknowledge(Signed<Registration> registration, Step step) throws Refusal {
    if (acknowledged.containsKey(registration.digest())) {
      return;
    }
    if (closed) {
      step.note(Milestone.LATE_REGISTRATION_REFUSED, tx);
      throw new Refusal(Reason.CLOSED, "the transaction takes no more branches");
    }
    if (Limits.branchesFor(acknowledged.values()) >= tuning.maxBranches()) {
      throw new Refusal(
          Reason.LIMIT,
          "the transaction has its " + tuning.maxBranches() + " branches (max-branches)");
    }
    admit(registration);
    ready = false;
    // Plain mode aborts whatever was undecided at a crash, so it need not store the branch.
    if (!group().plain()) {
      journal.putDurable(Journal.REGISTRATION + registration.digest(), List.of(registration), step);
    }
  }

  void admit(Signed<Registration> registration) {
    acknowledged.put(registration.digest(), registration);
    evidence.add(registration, registration.signer());
  }

  void close(Step step) {
    if (!closed && !group().plain()) {
      journal.putDurable(Journal.CLOSED, List.of(), step);
    }
    closed = true;
  }

  Set<Digest> acknowledged() {
    return acknowledged.keySet();
  }

  List<Signed<Registration>> acknowledgedRecords() {
    return List.copyOf(acknowledged.values());
  }

  /** A valid certificate that holds every registration that this replica has acknowledged. */
  Optional<Certificate> certificate() {
    return evidence.certificate(acknowledged.values(), group());
  }

  boolean ready() {
    // Evidence only grows, so only a new acknowledgement can undo this.
    ready = ready || certificate().isPresent();
    return ready;
  }
}
