package org.bftdc.internal.protocol.replica;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Event;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Now;
import org.bftdc.internal.protocol.machine.ProtocolSettings;
import org.bftdc.internal.protocol.machine.Step;
import org.bftdc.internal.protocol.machine.StoreReader;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.ReplicaSet;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.rules.Reason;
import org.bftdc.internal.protocol.rules.RecordSigner;
import org.bftdc.internal.protocol.rules.Refusal;

/** A coordinator replica. It passes each event to the {@link SetReplica} that it concerns. */
public final class Replica implements Machine {
  private final RecordSigner recordSigner;
  private final ProtocolSettings tuning;
  private final StoreReader storeReader;
  private final Map<Digest, SetReplica> sets = new LinkedHashMap<>();
  private int setsSeen;

  public Replica(RecordSigner recordSigner, ProtocolSettings tuning, StoreReader storeReader) {
    this.recordSigner = recordSigner;
    this.tuning = tuning;
    this.storeReader = storeReader;
  }

  @Override
  public List<Effect> handle(Event event, Now now) {
    Step step = new Step(now, recordSigner);
    joinNewSets(step);
    if (event instanceof Event.Start) {
      Journal.readAll(storeReader).forEach((tx, slots) -> restore(tx, slots, step));
    } else if (event instanceof Event.Received received
        && received.message().kind() != Kind.REFUSED) {
      try {
        if (received.message().kind() == Kind.INQUIRY) {
          step.checkRoles(received, Role.REPLICA);
          new Inquiry(received.from(), received.message())
              .answer(recordSigner.group(), sets.values(), storeReader, step);
        } else {
          setOf(received.message()).handle(event, step);
        }
      } catch (Refusal refusal) {
        step.refuse(received, refusal);
      }
    } else {
      // A refusal or a tick names no set. Each set ignores refusals from others' replicas.
      sets.values().forEach(set -> set.handle(event, step));
    }
    return step.effects();
  }

  @Override
  public long deadline() {
    long soonest = NEVER;
    for (SetReplica set : sets.values()) {
      soonest = Math.min(soonest, set.deadline());
    }
    return soonest;
  }

  @Override
  public boolean holds(Digest set) {
    SetReplica own = sets.get(set);
    return own != null && own.holdsUp();
  }

  /** How many transactions are in memory. */
  public int openCount() {
    return sets.values().stream().mapToInt(SetReplica::openCount).sum();
  }

  public List<TransactionStatus> statuses() {
    return sets.values().stream().flatMap(set -> set.statuses().stream()).toList();
  }

  private void joinNewSets(Step step) {
    List<ReplicaSet> listed = recordSigner.group().sets();
    for (; setsSeen < listed.size(); setsSeen++) {
      ReplicaSet set = listed.get(setsSeen);
      if (set.replicas().contains(recordSigner.self())) {
        SetReplica own = new SetReplica(recordSigner.in(set.id()), tuning, storeReader);
        sets.put(set.id(), own);
        own.start(step);
      }
    }
  }

  private void restore(Digest tx, Map<String, List<Signed<?>>> slots, Step step) {
    Signed<Activation> activation =
        slots.values().stream()
            .flatMap(records -> Signed.select(records, Activation.class).stream())
            .findFirst()
            .orElseThrow();
    SetReplica set = sets.get(activation.group());
    if (set == null) {
      throw new IllegalStateException(
          "the stored transaction " + tx + " belongs to a replica set that this group file lacks");
    }
    set.restore(activation, slots, step);
  }

  /** Finds the message's set, and checks nothing. That set checks the sender and the records. */
  private SetReplica setOf(Message message) throws Refusal {
    boolean listing = message.kind() == Kind.DECIDED || message.kind() == Kind.MISSING;
    for (SetReplica set : sets.values()) {
      if (listing ? set.owns(message) : set.has(message.tx())) {
        return set;
      }
    }
    Refusal.unless(
        listing || !message.records().isEmpty(),
        Reason.NOT_KNOWN,
        "the transaction is not known here, and the message lacks its Activation");
    SetReplica named = listing ? null : sets.get(message.records().get(0).group());
    if (named == null) {
      throw new Refusal(
          Reason.WRONG_GROUP,
          "the message belongs to another group or replica set, or this replica's group file is old");
    }
    return named;
  }
}
