package org.bftdc.internal.wsat;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Event;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.machine.Now;
import org.bftdc.internal.protocol.machine.Step;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.rules.RecordSigner;

/**
 * A machine around another, which translates between it and stock peers. Both act within one event,
 * so their writes reach the disk together.
 */
public abstract class Adapter implements Machine {
  /**
   * Stock stacks are slow, and their messages are seldom lost, so repeats wait this much longer.
   */
  protected static final int RESEND_FACTOR = 5;

  private final Machine inner;
  private final RecordSigner recordSigner;
  private final Deque<Event> backlog = new ArrayDeque<>();

  protected Adapter(Machine inner, RecordSigner recordSigner) {
    this.inner = inner;
    this.recordSigner = recordSigner;
  }

  /** Takes an event from outside, and {@link #feed}s the inner machine whatever it should hear. */
  protected abstract void onEvent(Event event, Step step);

  /** Takes an effect of the inner machine. Returns false to let it pass. */
  protected abstract boolean onEffect(Effect effect, Event cause, Step step);

  protected final void feed(Event event) {
    backlog.add(event);
  }

  /** Asks the inner machine a question that changes nothing. */
  protected final List<Effect> consult(Event question, Step step) {
    return inner.handle(question, step.now());
  }

  protected static void later(Step step, Runnable action) {
    step.call(new AfterSync(action));
  }

  @Override
  public final List<Effect> handle(Event event, Now now) {
    Step step = new Step(now, recordSigner);
    List<Effect> effects = new ArrayList<>();
    onEvent(event, step);
    for (Event next = backlog.poll(); next != null; next = backlog.poll()) {
      for (Effect effect : inner.handle(next, now)) {
        if (!onEffect(effect, next, step)) {
          effects.add(effect);
        }
      }
    }
    effects.addAll(step.effects());
    return effects;
  }

  @Override
  public long deadline() {
    return inner.deadline();
  }

  @Override
  public final boolean holds(Digest set) {
    return inner.holds(set);
  }
}
