package org.bftdc.internal.protocol.machine;

import java.util.ArrayList;
import java.util.List;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.rules.Reason;
import org.bftdc.internal.protocol.rules.RecordSigner;
import org.bftdc.internal.protocol.rules.Refusal;

/** One event's turn: the time, and the effects gathered so far. */
public final class Step {
  private final Now now;
  private final RecordSigner recordSigner;
  private final List<Effect> effects;

  public Step(Now now, RecordSigner recordSigner) {
    this(now, recordSigner, new ArrayList<>());
  }

  private Step(Now now, RecordSigner recordSigner, List<Effect> effects) {
    this.now = now;
    this.recordSigner = recordSigner;
    this.effects = effects;
  }

  /** The same turn within one set, whose replicas alone it broadcasts to and takes for replicas. */
  public Step in(RecordSigner ofSet) {
    return new Step(now.in(ofSet.group().set()), ofSet, effects);
  }

  public Now now() {
    return now;
  }

  public Group group() {
    return recordSigner.group();
  }

  public Suspects suspects() {
    return now.links().suspects();
  }

  public long ticks() {
    return now.ticks();
  }

  public long wall() {
    return now.wall();
  }

  /** Stores something that later messages depend on. */
  public void putDurable(String key, byte[] value) {
    effects.add(new Effect.Write(key, value, true));
  }

  /** Stores something that a crash may lose without harm. */
  public void put(String key, byte[] value) {
    effects.add(new Effect.Write(key, value, false));
  }

  public void delete(String key) {
    effects.add(new Effect.Write(key, null, false));
  }

  public void send(Digest to, Message message) {
    effects.add(new Effect.Send(to, message));
  }

  /** Answers the sender of the message that is being handled, on the same exchange. */
  public void reply(Digest to, Message answer) {
    effects.add(new Effect.Send(to, answer, true));
  }

  /** Sends to every replica but this node. */
  public void broadcast(Message message) {
    for (Digest replica : recordSigner.group().replicas()) {
      if (!replica.equals(recordSigner.self())) {
        send(replica, message);
      }
    }
  }

  /** Tells the sender why its message was not accepted. An answer is never answered. */
  public void refuse(Event.Received received, Refusal refusal) {
    if (!received.message().kind().isAnswer()) {
      note(Milestone.MESSAGE_REFUSED, received.message().tx());
      reply(received.from(), received.message().refuse(refusal));
    }
  }

  /** Checks that the sender's role fits the message, and that this machine's does. */
  public void checkRoles(Event.Received received, Role own) throws Refusal {
    Kind kind = received.message().kind();
    if (kind != Kind.REFUSED
        && (kind.receiver() != own
            || !recordSigner.group().hasRole(received.from(), kind.sender()))) {
      throw new Refusal(
          Reason.WRONG_SIGNER,
          kind
              + " goes from the role "
              + kind.sender().label()
              + " to the role "
              + kind.receiver().label());
    }
  }

  public void call(Effect.Call call) {
    effects.add(call);
  }

  public void note(Milestone milestone, Digest tx) {
    effects.add(new Effect.Note(milestone, tx));
  }

  public List<Effect> effects() {
    return effects;
  }
}
