package org.bftdc.internal.protocol.replica;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.machine.Archive;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Event;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.protocol.machine.Now;
import org.bftdc.internal.protocol.machine.Shelf;
import org.bftdc.internal.protocol.machine.Shortlist;
import org.bftdc.internal.protocol.machine.Step;
import org.bftdc.internal.protocol.machine.Timers;
import org.bftdc.internal.protocol.machine.Tuning;
import org.bftdc.internal.protocol.record.Decoder;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.rules.Dossier;
import org.bftdc.internal.protocol.rules.Limits;
import org.bftdc.internal.protocol.rules.Notary;
import org.bftdc.internal.protocol.rules.Proof;
import org.bftdc.internal.protocol.rules.Reason;
import org.bftdc.internal.protocol.rules.Refusal;
import org.bftdc.internal.protocol.rules.Shown;

/** A coordinator replica. In a group of one it is an ordinary two-phase commit coordinator. */
public final class Replica implements Machine {
  private final Notary notary;
  private final Tuning tuning;
  private final Limits limits;
  private final Archive archive;
  private final Shelf shelf;
  private final Admission admission;
  private final Shortlist shortlist;
  private final Quotas quotas;
  private final CatchUp catchUp;
  private final Acks acks = new Acks();
  private final Map<Digest, Instance> undecided = new LinkedHashMap<>();
  private final Map<Digest, Delivery> decided = new LinkedHashMap<>();
  private final Timers<Digest> timers = new Timers<>();

  public Replica(Notary notary, Tuning tuning, Archive archive) {
    this.notary = notary;
    this.tuning = tuning;
    this.limits = tuning.limits(notary.group());
    this.archive = archive;
    this.shelf = new Shelf(archive, tuning.retention());
    this.admission = new Admission(notary, tuning, shelf);
    this.quotas = new Quotas(notary, tuning);
    this.shortlist = new Shortlist(notary.group(), notary.self());
    this.catchUp = new CatchUp(notary, tuning, archive, this::ruling);
  }

  @Override
  public List<Effect> handle(Event event, Now now) {
    Step step = new Step(now, notary);
    if (event instanceof Event.Received received) {
      onMessage(received, step);
    } else if (event instanceof Event.Undelivered lost) {
      Optional.ofNullable(undecided.get(lost.message().tx()))
          .ifPresent(tx -> tx.undelivered(lost.to(), step));
    } else if (event instanceof Event.Tick) {
      shelf.sweep(step);
      catchUp.tick(step);
      timers.due(now.ticks()).forEach(tx -> advance(tx, step));
    } else if (event instanceof Event.Start) {
      start(step);
    }
    return step.effects();
  }

  @Override
  public long deadline() {
    return Math.min(timers.next(), Math.min(shelf.deadline(), catchUp.deadline()));
  }

  /** How many transactions are in memory. */
  public int openCount() {
    return undecided.size() + decided.size();
  }

  /** Where each of them stands. */
  public List<Standing> standings() {
    return Stream.concat(
            decided.values().stream().map(Delivery::standing),
            undecided.values().stream().map(Instance::standing))
        .toList();
  }

  private void start(Step step) {
    shelf.start(step);
    admission.start(archive);
    catchUp.start(step);
    Journal.readAll(archive).forEach((tx, slots) -> restore(tx, slots, step));
  }

  private void restore(Digest tx, Map<String, List<Signed<?>>> slots, Step step) {
    Signed<Activation> activation =
        slots.values().stream()
            .flatMap(records -> Signed.select(records, Activation.class).stream())
            .findFirst()
            .orElseThrow();
    // Who brought it is not stored. Only a Registration shows that it was the initiator's doing.
    boolean registered = slots.keySet().stream().anyMatch(s -> s.startsWith(Journal.REGISTRATION));
    Digest payer = registered ? activation.signer() : notary.self();
    Instance instance = hold(activation, payer, new Dossier(notary, tx, limits), step);
    try {
      instance.restore(slots, step);
    } catch (Refusal e) {
      throw new IllegalStateException(
          "the stored transaction " + tx + " does not fit this group file: " + e.getMessage(), e);
    }
    Ruling ruling = instance.ruling();
    if (ruling != null) {
      conclude(instance, ruling, step).hurry(step);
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

  private void onAck(Digest tx, Acks.Word ack, Step step) {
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
          && !shelf.has(tx, bytes -> quotas.read(from, message.kind(), bytes, step), step)) {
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
      instance.receive(from, message, instance.docket().dossier.show(message.records()), step);
      return;
    }
    Dossier dossier = new Dossier(notary, tx, limits);
    Shown shown = dossier.show(message.records());
    Delivery delivery = decided.get(tx);
    if (delivery != null) {
      delivery.receive(from, message, shown, step);
    } else if (message.kind() != Kind.REFUSED) {
      boolean finished = shelf.has(tx, bytes -> {}, step);
      if (!finished) {
        takeUp(from, message, dossier, shown, step);
      } else if (Ruling.answers(message.kind())) {
        answerFromShelf(from, message, shown, step);
      }
    }
  }

  private void answerFromShelf(Digest from, Message message, Shown shown, Step step)
      throws Refusal {
    quotas.checkReads(from, message.kind(), step);
    byte[] stored = shelf.stored(message.tx());
    if (stored != null) {
      quotas.read(from, message.kind(), stored.length, step);
      Ruling.read(new Decoder(stored).records()).answer(from, message, shown, step);
    }
  }

  private Optional<Ruling> ruling(Digest tx) {
    return Optional.ofNullable(decided.get(tx))
        .map(Delivery::whole)
        .or(() -> Shelf.find(archive, tx).map(Ruling::read));
  }

  private void takeUp(Digest from, Message message, Dossier dossier, Shown shown, Step step)
      throws Refusal {
    Refusal.unless(
        message.records().stream().anyMatch(record -> record.is(Activation.class)),
        Reason.NOT_KNOWN,
        "the transaction is not known here, and the message lacks its Activation");
    Signed<Activation> activation = shown.activation();
    Digest payer = Quotas.payer(activation, from, message.kind());
    admission.checkUnseen(activation.statement(), step);
    if (message.kind() == Kind.PROOF) {
      // It is decided in this same step, and correct replicas have admitted it.
      Proof.check(shown);
    } else {
      admission.check(activation, step);
      quotas.checkRoom(activation, payer, step);
      Admission.checkSubject(from, message, shown, activation);
    }
    if (message.kind() == Kind.REGISTER) {
      quotas.checkDebt(from, activation.signer());
    }
    step.note(Milestone.TAKEN_UP, message.tx());
    Instance instance = hold(activation, payer, dossier, step);
    if (!notary.group().plain()) {
      instance.docket().journal.put(Journal.ACTIVATION, List.of(activation), step);
    }
    if (admission.presumedAborted(activation.statement())) {
      instance.presumeAbort(step).answer(from, message, shown, step);
    } else {
      admission.opened(activation.statement(), creationTimes(), step);
      instance.receive(from, message, shown, step);
    }
  }

  private LongStream creationTimes() {
    return undecided.values().stream()
        .mapToLong(tx -> tx.docket().activation.statement().created());
  }

  private Instance hold(Signed<Activation> activation, Digest payer, Dossier dossier, Step step) {
    Docket docket =
        new Docket(activation, dossier, notary.self(), tuning, quotas.open(activation, payer));
    Instance instance = new Instance(docket, shortlist, quotas, step.ticks());
    undecided.put(docket.tx, instance);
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
    Docket docket = instance.docket();
    instance.advance(undecided.size(), step);
    Ruling ruling = instance.ruling();
    if (ruling != null) {
      catchUp.decided(docket.activation, step);
      conclude(instance, ruling, step);
    } else if (instance.leftBehind(step)) {
      release(docket);
      docket.journal.erase(step);
      forget(docket.activation, step);
    } else {
      timers.set(docket.tx, instance.deadline(step.now()));
    }
  }

  private Delivery conclude(Instance instance, Ruling ruling, Step step) {
    Docket docket = instance.docket();
    Delivery delivery = new Delivery(docket, ruling, archive, quotas, acks, step);
    release(docket);
    decided.put(docket.tx, delivery);
    return delivery;
  }

  private void release(Docket docket) {
    undecided.remove(docket.tx);
    docket.charges.release();
  }

  private void advance(Delivery delivery, Step step) {
    Signed<Activation> activation = delivery.activation();
    if (delivery.settled()) {
      shelf.put(activation, delivery.whole().records(), step);
      timers.set(activation.tx(), NEVER);
      step.note(Milestone.SETTLED, activation.tx());
    } else if (delivery.leftBehind(notary.group(), step)) {
      forget(activation, step);
    } else {
      timers.set(activation.tx(), delivery.advance(decided.size(), step));
      return;
    }
    delivery.erase(step);
    decided.remove(activation.tx());
  }

  private void forget(Signed<Activation> activation, Step step) {
    shelf.raiseMark(activation.statement().expires(), step);
    timers.set(activation.tx(), NEVER);
    step.note(Milestone.LEFT_BEHIND, activation.tx());
  }
}
