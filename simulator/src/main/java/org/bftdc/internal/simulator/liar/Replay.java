package org.bftdc.internal.simulator.liar;

import java.util.ArrayList;
import java.util.List;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Event;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.protocol.machine.Now;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.rules.Records;

/** Repeats what replicas have said, at each step of a later transaction. */
final class Replay implements Strategy {
  private static final int MAX_KEPT = 128;
  private static final int PER_STEP = 3;

  private final AdversaryContext adversary;
  private final List<Effect.Send> kept = new ArrayList<>();

  Replay(AdversaryContext adversary) {
    this.adversary = adversary;
  }

  @Override
  public void observe(Event event) {
    if (event instanceof Event.Received received
        && received.message().kind().sender() == Role.REPLICA) {
      keep(new Effect.Send(received.from(), received.message()));
    }
  }

  @Override
  public void rewrite(Effect effect, Now now, List<Effect> out) {
    out.add(effect);
    if (effect instanceof Effect.Send send) {
      keep(send);
    } else if (effect instanceof Effect.Note note && !kept.isEmpty() && isStep(note.milestone())) {
      for (int i = 0; i < PER_STEP; i++) {
        Effect.Send old = kept.get(adversary.random().nextInt(kept.size()));
        if (old.message().tx().equals(note.tx()) || adversary.random().nextBoolean()) {
          out.add(old);
          adversary.report("replayed a message");
        } else {
          out.add(new Effect.Send(old.to(), relabel(old, note.tx())));
          adversary.report("replayed a message for another transaction");
        }
      }
    }
  }

  /** These happen a bounded number of times, so replays cannot cause replays without end. */
  private static boolean isStep(Milestone milestone) {
    return milestone == Milestone.REQUEST_SEEN
        || milestone == Milestone.PROPOSAL_ACCEPTED
        || milestone == Milestone.COMMIT_DECIDED
        || milestone == Milestone.ABORT_DECIDED;
  }

  private Message relabel(Effect.Send old, Digest tx) {
    Message message = old.message();
    Records records = Records.of().and(message.records()).and(adversary.seen(tx, Activation.class));
    Digest branch = message.branch();
    for (Signed<Registration> registration : adversary.seen(tx, Registration.class)) {
      if (registration.signer().equals(old.to())) {
        branch = registration.digest();
        records.and(registration);
      }
    }
    return new Message(message.kind(), tx, branch, records.list());
  }

  private void keep(Effect.Send send) {
    if (send.message().kind().isAnswer()) {
      return;
    }
    if (kept.size() < MAX_KEPT) {
      kept.add(send);
    } else {
      kept.set(adversary.random().nextInt(MAX_KEPT), send);
    }
  }
}
