package org.bftdc.internal.protocol.replica;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.machine.CompletedTransactions;
import org.bftdc.internal.protocol.machine.Event;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.protocol.machine.ProtocolSettings;
import org.bftdc.internal.protocol.machine.SetKeys;
import org.bftdc.internal.protocol.machine.Step;
import org.bftdc.internal.protocol.machine.StoreReader;
import org.bftdc.internal.protocol.machine.Timers;
import org.bftdc.internal.protocol.record.Decoder;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.rules.DrainRule;
import org.bftdc.internal.protocol.rules.Limits;
import org.bftdc.internal.protocol.rules.MessageRecords;
import org.bftdc.internal.protocol.rules.Proof;
import org.bftdc.internal.protocol.rules.Reason;
import org.bftdc.internal.protocol.rules.RecordSigner;
import org.bftdc.internal.protocol.rules.Refusal;
import org.bftdc.internal.protocol.rules.VerifiedRecords;

/** A replica's part in one set. In a set of one it is an ordinary two-phase commit coordinator. */
final class SetReplica {
  private final RecordSigner recordSigner;
  private final ProtocolSettings tuning;
  private final Limits limits;
  private final StoreReader storeReader;
  private final CompletedTransactions completedTransactions;
  private final Admission admission;

  private final Quotas quotas;
  private final CatchUp catchUp;
  private final Acks acks = new Acks();
  private final Map<Digest, Instance> undecided = new LinkedHashMap<>();
  private final Map<Digest, Delivery> decided = new LinkedHashMap<>();
  private final Timers<Digest> timers = new Timers<>();

  SetReplica(RecordSigner recordSigner, ProtocolSettings tuning, StoreReader storeReader) {
    this.recordSigner = recordSigner;
    this.tuning = tuning;
    this.limits = tuning.limits(recordSigner.group());
    this.storeReader = storeReader;
    this.completedTransactions =
        new CompletedTransactions(
            storeReader, tuning.retention(), SetKeys.of(recordSigner.group()));
    this.admission = new Admission(recordSigner, tuning, completedTransactions);
    this.quotas = new Quotas(recordSigner, tuning);

    this.catchUp = new CatchUp(recordSigner, tuning, storeReader, this::certifiedDecision);
  }

  void handle(Event event, Step turn) {
    Step step = turn.in(recordSigner);
    if (event instanceof Event.Received received) {
      onMessage(received, step);
    } else if (event instanceof Event.Undelivered lost) {
      Instance instance = undecided.get(lost.message().tx());
      if (instance != null) {
        instance.undelivered(lost, step);
        advance(lost.message().tx(), step);
      }
    } else if (event instanceof Event.Tick) {
      completedTransactions.sweep(step);
      catchUp.tick(step);
      timers.due(step.ticks()).forEach(tx -> advance(tx, step));
    }
  }

  long deadline() {
    return Math.min(timers.next(), Math.min(completedTransactions.deadline(), catchUp.deadline()));
  }

  boolean has(Digest tx) {
    return undecided.containsKey(tx) || decided.containsKey(tx);
  }

  boolean undecided(Digest tx) {
    return undecided.containsKey(tx);
  }

  /** A decision in this set's memory or in the store, charged to the member that asks. */
  Optional<CertifiedDecision> decision(Digest asker, Digest tx, Step step) throws Refusal {
    quotas.checkReads(asker, Kind.INQUIRY, step);
    Optional<CertifiedDecision> found = certifiedDecision(tx);
    found.ifPresent(d -> quotas.read(asker, Kind.INQUIRY, Limits.bytes(d.records()), step));
    return found;
  }

  void checkRemembersSince(long created) throws Refusal {
    admission.checkRemembersSince(created);
  }

  boolean owns(Message listing) {
    return catchUp.owns(listing);
  }

  boolean holdsUp() {
    Group set = recordSigner.group();
    return Stream.concat(
            undecided.values().stream().map(tx -> tx.txState().activation),
            decided.values().stream().filter(tx -> tx.holdsUp(set)).map(Delivery::activation))
        .anyMatch(activation -> DrainRule.waitsFor(set, activation.signer()));
  }

  int openCount() {
    return undecided.size() + decided.size();
  }

  List<TransactionStatus> statuses() {
    return Stream.concat(
            decided.values().stream().map(Delivery::txStatus),
            undecided.values().stream().map(Instance::txStatus))
        .toList();
  }

  void start(Step turn) {
    Step step = turn.in(recordSigner);
    completedTransactions.start(step);
    admission.start(storeReader);
    catchUp.start(step);
  }

  void restore(Signed<Activation> activation, Map<String, List<Signed<?>>> slots, Step turn) {
    Step step = turn.in(recordSigner);
    Digest tx = activation.tx();
    // Who brought it is not stored. Only a Registration shows that it was the initiator's doing.
    boolean registered = slots.keySet().stream().anyMatch(s -> s.startsWith(Journal.REGISTRATION));
    Digest payer = registered ? activation.signer() : recordSigner.self();
    Instance instance =
        hold(activation, payer, new VerifiedRecords(recordSigner, tx, limits), step);
    try {
      instance.restore(slots, step);
    } catch (Refusal e) {
      throw new IllegalStateException(
          "the stored transaction " + tx + " does not fit this group file: " + e.getMessage(), e);
    }
    instance
        .txState()
        .acknowledgedRecords()
        .forEach(r -> completedTransactions.putIfEarly(activation, r, step));
    CertifiedDecision certifiedDecision = instance.certifiedDecision();
    if (certifiedDecision != null) {
      conclude(instance, certifiedDecision, step).hurry(step);
    }
    step.note(Milestone.RESTORED, tx);
    timers.set(tx, step.ticks());
  }

  private void onMessage(Event.Received received, Step step) {
    Digest from = received.from();
    Message message = received.message();
    try {
      step.checkRoles(received, Role.REPLICA);
      switch (message.kind()) {
        case ACK -> onAck(message.tx(), Acks.read(from, message), step);
        case DECIDED -> onDecided(from, message, step);
        case MISSING -> catchUp.onMissing(from, message, step);
        default -> deliver(from, message, step);
      }
    } catch (Refusal refusal) {
      step.refuse(received, admission.explain(refusal, message, step));
    }
    advance(message.tx(), step);
  }

  private void onAck(Digest tx, Acks.BranchAck ack, Step step) {
    Delivery delivery = decided.get(tx);
    if (delivery != null) {
      delivery.onAck(ack);
    } else {
      acks.add(tx, ack);
      Optional.ofNullable(undecided.get(tx)).ifPresent(instance -> instance.onAck(ack, step));
    }
  }

  private void onDecided(Digest from, Message message, Step step) throws Refusal {
    Refusal.unless(
        message.transactions().size() <= CatchUp.PAGE,
        Reason.LIMIT,
        "a list holds at most " + CatchUp.PAGE + " transactions");
    List<Digest> missing = new ArrayList<>();
    for (Digest tx : new LinkedHashSet<>(message.transactions())) {
      quotas.checkReads(from, message.kind(), step);
      if (!decided.containsKey(tx)
          && !completedTransactions.has(
              tx, bytes -> quotas.read(from, message.kind(), bytes, step), step)) {
        missing.add(tx);
      }
    }
    step.send(from, Message.listing(Kind.MISSING, message.branch(), missing));
  }

  private void deliver(Digest from, Message message, Step step) throws Refusal {
    Digest tx = message.tx();
    if (message.kind() == Kind.REFUSED) {
      catchUp.onRefused(from, message, step);
    }
    Instance instance = undecided.get(tx);
    if (instance != null) {
      pass(
          instance,
          from,
          message,
          instance.txState().verifiedRecords.fromPeer(message.records()),
          step);
      return;
    }
    VerifiedRecords verifiedRecords = new VerifiedRecords(recordSigner, tx, limits);
    MessageRecords messageRecords = verifiedRecords.fromPeer(message.records());
    Delivery delivery = decided.get(tx);
    if (delivery != null) {
      delivery.receive(from, message, messageRecords, step);
    } else if (message.kind() != Kind.REFUSED) {
      boolean finished = completedTransactions.has(tx, bytes -> {}, step);
      if (!finished) {
        takeUp(from, message, verifiedRecords, messageRecords, step);
      } else if (CertifiedDecision.answers(message.kind())) {
        answerFromStore(from, message, messageRecords, step);
      }
    }
  }

  private void answerFromStore(
      Digest from, Message message, MessageRecords messageRecords, Step step) throws Refusal {
    quotas.checkReads(from, message.kind(), step);
    byte[] stored = completedTransactions.stored(message.tx());
    if (stored != null) {
      quotas.read(from, message.kind(), stored.length, step);
      CertifiedDecision found = CertifiedDecision.read(new Decoder(stored).records());
      Refusal.unless(
          found.activation().group().equals(recordSigner.group().id()),
          Reason.WRONG_GROUP,
          "the transaction belongs to another replica set");
      found.answer(from, message, messageRecords, step);
    }
  }

  private Optional<CertifiedDecision> certifiedDecision(Digest tx) {
    return Optional.ofNullable(decided.get(tx))
        .map(Delivery::whole)
        .or(() -> CompletedTransactions.find(storeReader, tx).map(CertifiedDecision::read));
  }

  private void takeUp(
      Digest from,
      Message message,
      VerifiedRecords verifiedRecords,
      MessageRecords messageRecords,
      Step step)
      throws Refusal {
    Refusal.unless(
        message.records().stream().anyMatch(record -> record.is(Activation.class)),
        Reason.NOT_KNOWN,
        "the transaction is not known here, and the message lacks its Activation");
    Signed<Activation> activation = messageRecords.activation();
    Digest payer = Quotas.payer(activation, from, message.kind());
    admission.checkUnseen(activation.statement(), step);
    if (message.kind() == Kind.PROOF) {
      // It is decided in this same step, and correct replicas have admitted it.
      Proof.check(messageRecords);
      checkRoomIfClosed(activation, step);
    } else {
      // What others bring may have been taken up before its initiator's removal was known.
      if (message.kind().sender() == Role.INITIATOR) {
        Admission.checkInitiator(activation, recordSigner.group());
      }
      admission.check(activation, step);
      quotas.checkRoom(activation, payer, step);
      Admission.checkSubject(from, message, messageRecords, activation);
    }
    if (message.kind() == Kind.REGISTER) {
      Admission.checkTakesRegisters(
          recordSigner.group().set(), activation.statement(), tuning, step);
      quotas.checkDebt(from, activation.signer());
    }
    step.note(Milestone.TAKEN_UP, message.tx());
    Instance instance = hold(activation, payer, verifiedRecords, step);
    if (!recordSigner.group().plain()) {
      instance.txState().journal.put(Journal.ACTIVATION, List.of(activation), step);
    }
    if (admission.presumedAborted(activation.statement())) {
      instance.presumeAbort(step).answer(from, message, messageRecords, step);
    } else {
      admission.opened(activation.statement(), creationTimes(), step);
      pass(instance, from, message, messageRecords, step);
    }
  }

  private void pass(
      Instance instance, Digest from, Message message, MessageRecords messageRecords, Step step)
      throws Refusal {
    instance.receive(from, message, messageRecords, step);
    if (message.kind() == Kind.REGISTER) {
      completedTransactions.putIfEarly(
          instance.txState().activation, messageRecords.lead(Registration.class), step);
    }
  }

  /**
   * A closed set's keys may all be stolen, so its proofs must not fill the memory of the others.
   * Those that only wait for acks are not counted: their participants' own quotas bound them, and
   * one that never acks must not keep this replica from recording the rest.
   */
  private void checkRoomIfClosed(Signed<Activation> activation, Step step) throws Refusal {
    if (step.wall() >= tuning.closesAt(recordSigner.group().set())) {
      Admission.checkInitiator(activation, recordSigner.group());
      admission.check(activation, step);
      Refusal.unless(
          decided.size() < tuning.maxDebt()
              || decided.values().stream().filter(tx -> !tx.certified()).count() < tuning.maxDebt(),
          Reason.BUSY,
          "busy: this replica holds "
              + tuning.maxDebt()
              + " outcomes of a retired set without their certificates");
    }
  }

  private LongStream creationTimes() {
    return undecided.values().stream()
        .mapToLong(tx -> tx.txState().activation.statement().created());
  }

  private Instance hold(
      Signed<Activation> activation, Digest payer, VerifiedRecords verifiedRecords, Step step) {
    TransactionState txState =
        new TransactionState(
            activation,
            verifiedRecords,
            recordSigner.self(),
            tuning,
            quotas.open(activation, payer));
    Instance instance = new Instance(txState, quotas, step.ticks());
    undecided.put(txState.tx, instance);
    return instance;
  }

  private void advance(Digest tx, Step step) {
    Instance instance = undecided.get(tx);
    if (instance != null) {
      advance(instance, step);
    }
    Delivery delivery = decided.get(tx);
    if (delivery != null) {
      advance(delivery, step);
    }
  }

  private void advance(Instance instance, Step step) {
    TransactionState txState = instance.txState();
    instance.advance(undecided.size(), step);
    CertifiedDecision certifiedDecision = instance.certifiedDecision();
    if (certifiedDecision != null) {
      catchUp.decided(txState.activation, step);
      conclude(instance, certifiedDecision, step);
    } else if (instance.leftBehind(step)) {
      release(txState);
      txState.journal.erase(step);
      forget(txState.activation, step);
    } else {
      timers.set(txState.tx, instance.deadline(step.now()));
    }
  }

  private Delivery conclude(Instance instance, CertifiedDecision certifiedDecision, Step step) {
    TransactionState txState = instance.txState();
    Delivery delivery = new Delivery(txState, certifiedDecision, storeReader, quotas, acks, step);
    release(txState);
    decided.put(txState.tx, delivery);
    return delivery;
  }

  private void release(TransactionState txState) {
    undecided.remove(txState.tx);
    txState.charges.release();
  }

  private void advance(Delivery delivery, Step step) {
    Signed<Activation> activation = delivery.activation();
    if (delivery.settled()) {
      completedTransactions.put(activation, delivery.whole().records(), step);
      timers.set(activation.tx(), Machine.NEVER);
      step.note(Milestone.SETTLED, activation.tx());
    } else if (delivery.leftBehind(recordSigner.group(), step)) {
      forget(activation, step);
    } else {
      timers.set(activation.tx(), delivery.advance(decided.size(), step));
      return;
    }
    delivery.erase(step);
    decided.remove(activation.tx());
  }

  private void forget(Signed<Activation> activation, Step step) {
    completedTransactions.raiseMark(activation.statement().expires(), step);
    timers.set(activation.tx(), Machine.NEVER);
    step.note(Milestone.LEFT_BEHIND, activation.tx());
  }
}
