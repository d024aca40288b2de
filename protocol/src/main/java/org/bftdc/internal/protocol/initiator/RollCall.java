package org.bftdc.internal.protocol.initiator;

import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.bftdc.internal.protocol.machine.Event;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Step;
import org.bftdc.internal.protocol.machine.Timer;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;

/**
 * Now and then sends an Activation to all replicas of a set, and suspects those that do not answer
 * in time. So a bad replica stays suspected, though no transaction waits for it again. The answers
 * also keep the round trips up to date.
 */
final class RollCall {
  /** Shorter than a suspicion or an estimate of a round trip lasts. */
  private static final long EVERY = 3_000;

  private final Timer timer;
  private final Set<Digest> silent = new HashSet<>();
  private Digest tx = Digest.ZERO;
  private long dueAt = Long.MIN_VALUE;

  RollCall(long timeout) {
    this.timer = new Timer(timeout);
  }

  void sendIfDue(Signed<Activation> activation, Step step) {
    suspectTheSilent(step);
    if (step.ticks() >= dueAt) {
      silent.forEach(step.suspects()::late);
      dueAt = step.ticks() + EVERY;
      tx = activation.tx();
      silent.addAll(step.group().replicas());
      timer.start(step.ticks());
      step.broadcast(new Message(Kind.ACTIVATE, tx, List.of(activation)));
    }
  }

  void answered(Event.Received answer, Step step) {
    suspectTheSilent(step);
    if (answer.message().tx().equals(tx)) {
      silent.remove(answer.from());
    }
  }

  /** Does nothing until the time-out has passed. */
  void suspectTheSilent(Step step) {
    if (timer.expired(step.now())) {
      silent.forEach(step.suspects()::late);
      silent.clear();
    }
  }
}
