package org.bftdc.internal.protocol.replica;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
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
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.rules.Dossier;
import org.bftdc.internal.protocol.rules.Notary;
import org.bftdc.internal.protocol.rules.Reason;
import org.bftdc.internal.protocol.rules.Refusal;
import org.bftdc.internal.protocol.rules.Shown;

/** A coordinator replica. In a group of one it is an ordinary two-phase commit coordinator. */
public final class Replica implements Machine {
  private final Notary notary;
  private final Tuning tuning;
  private final Archive archive;
  private final Shelf shelf;
  private final Admission admission;
  private final Shortlist shortlist;
  private final Quotas quotas;
  private final Acks acks = new Acks();
  private final Map<Digest, Instance> open = new LinkedHashMap<>();
  private final Timers<Digest> timers = new Timers<>();

  public Replica(Notary notary, Tuning tuning, Archive archive) {
    this.notary = notary;
    this.tuning = tuning;
    this.archive = archive;
    this.shelf = new Shelf(archive, tuning.retention());
    this.admission = new Admission(notary, tuning, shelf);
    this.quotas = new Quotas(notary, tuning);
    this.shortlist = new Shortlist(notary.group(), notary.self());
  }

  @Override
  public List<Effect> handle(Event event, Now now) {
    Step step = new Step(now, notary);
    if (event instanceof Event.Received received) {
      onMessage(received, step);
    } else if (event instanceof Event.Undelivered lost) {
      Optional.ofNullable(open.get(lost.message().tx()))
          .ifPresent(tx -> tx.undelivered(lost.to(), step));
    } else if (event instanceof Event.Tick) {
      shelf.sweep(step);
      timers.due(now.ticks()).forEach(tx -> advance(tx, step));
    } else if (event instanceof Event.Start) {
      start(step);
    }
    return step.effects();
  }

  @Override
  public long deadline() {
    return Math.min(timers.next(), shelf.deadline());
  }

  /** How many transactions are in memory. */
  public int openCount() {
    return open.size();
  }

  private void start(Step step) {
    shelf.start(step);
    admission.start(archive);
    Journal.readAll(archive)
        .forEach(
            (tx, slots) -> {
              Signed<Activation> activation =
                  slots.values().stream()
                      .flatMap(records -> Signed.select(records, Activation.class).stream())
                      .findFirst()
                      .orElseThrow();
              try {
                hold(newDocket(activation, new Dossier(notary, tx)), step).restore(slots, step);
              } catch (Refusal e) {
                throw new IllegalStateException(
                    "the stored transaction "
                        + tx
                        + " does not fit this group file: "
                        + e.getMessage(),
                    e);
              }
              step.note(Milestone.RESTORED, tx);
              timers.set(tx, step.ticks());
            });
  }

  private void onMessage(Event.Received received, Step step) {
    try {
      step.checkRoles(received, Role.REPLICA);
      deliver(received.from(), received.message(), step);
    } catch (Refusal refusal) {
      step.refuse(received, refusal);
    }
    advance(received.message().tx(), step);
  }

  private void deliver(Digest from, Message message, Step step) throws Refusal {
    if (message.kind() == Kind.ACK) {
      acks.add(message.tx(), Acks.read(from, message));
      return;
    }
    Instance instance = open.get(message.tx());
    if (instance != null) {
      instance.receive(from, message, instance.dossier().show(message.records()), step);
      return;
    }
    if (message.kind() == Kind.REFUSED) {
      return;
    }
    Dossier dossier = new Dossier(notary, message.tx());
    Shown shown = dossier.show(message.records());
    Optional<Ruling> ruling = Shelf.find(archive, message.tx()).map(Ruling::read);
    if (ruling.isPresent()) {
      ruling.get().answer(from, message, shown, step);
    } else {
      takeUp(from, message, dossier, shown, step).receive(from, message, shown, step);
    }
  }

  private Instance takeUp(Digest from, Message message, Dossier dossier, Shown shown, Step step)
      throws Refusal {
    Refusal.unless(
        message.records().stream().anyMatch(record -> record.is(Activation.class)),
        Reason.NOT_KNOWN,
        "the transaction is not known here, and the message lacks its Activation");
    Signed<Activation> activation = shown.activation();
    admission.check(activation, step);
    quotas.checkRoom(activation.signer(), from, message.kind(), step.ticks());
    quotas.checkDebtors(message, Set.of());
    Admission.checkSubject(from, message, shown, activation);
    Docket docket = newDocket(activation, dossier);
    if (!notary.group().plain()) {
      docket.journal.put(Journal.ACTIVATION, List.of(activation), step);
    }
    step.note(Milestone.TAKEN_UP, message.tx());
    Instance instance = hold(docket, step);
    if (admission.presumedAborted(activation.statement())) {
      instance.presumeAbort(step);
    }
    return instance;
  }

  private Docket newDocket(Signed<Activation> activation, Dossier dossier) {
    return new Docket(activation, dossier, notary.self(), tuning);
  }

  private Instance hold(Docket docket, Step step) {
    Instance instance = new Instance(docket, shortlist, quotas);
    open.put(docket.tx, instance);
    admission.opened(docket.activation, step);
    quotas.opened(docket.activation);
    return instance;
  }

  private void advance(Digest tx, Step step) {
    Instance instance = open.get(tx);
    if (instance == null) {
      return;
    }
    instance.advance(open.size(), step);
    Ruling ruling = instance.ruling();
    if (ruling != null) {
      quotas.ended(instance.activation());
    }
    if (instance.takesAcks()) {
      acks.take(tx).forEach(instance::onAck);
    }
    if (ruling != null && instance.settled()) {
      shelf.put(instance.activation(), ruling.records(), step);
      drop(instance, Milestone.SETTLED, step);
    } else if (instance.leftBehind()) {
      shelf.raiseMark(instance.activation().statement().expires(), step);
      quotas.ended(instance.activation());
      drop(instance, Milestone.LEFT_BEHIND, step);
    } else {
      timers.set(tx, instance.deadline(step.now()));
    }
  }

  private void drop(Instance instance, Milestone why, Step step) {
    Digest tx = instance.activation().tx();
    instance.erase(step);
    open.remove(tx);
    timers.set(tx, NEVER);
    step.note(why, tx);
  }
}
