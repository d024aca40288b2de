package org.bftdc.internal.runtime.loop;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Event;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.machine.Now;

/**
 * The one place that keeps the rule that a write reaches the disk before the messages and calls
 * that depend on it go out. It has no thread or clock of its own, so the simulator runs it as it
 * is.
 */
public final class EffectLoop {
  private record Held(Effect effect, Consumer<Effect> sink) {}

  private final Machine machine;
  private final Store store;
  private final List<Held> held = new ArrayList<>();

  /** A killed process leaves writes that can be read but are not on the disk yet. */
  private boolean unsynced = true;

  private boolean outgoing;

  public EffectLoop(Machine machine, Store store) {
    this.machine = machine;
    this.store = store;
  }

  /** Runs one event. Its sends, calls and notes go to the sink at the next {@link #flush}. */
  public void handle(Event event, Now now, Consumer<Effect> sink) {
    List<Effect.Write> writes = new ArrayList<>();
    for (Effect effect : machine.handle(event, now)) {
      if (effect instanceof Effect.Write write) {
        writes.add(write);
        unsynced |= write.binding();
      } else {
        held.add(new Held(effect, sink));
        outgoing |= !(effect instanceof Effect.Note);
      }
    }
    if (!writes.isEmpty()) {
      store.write(writes);
    }
  }

  /** Releases what the events since the last flush have caused. They share one sync. */
  public void flush() {
    if (unsynced && outgoing) {
      store.sync();
      unsynced = false;
    }
    outgoing = false;
    List<Held> released = List.copyOf(held);
    held.clear();
    released.forEach(item -> item.sink().accept(item.effect()));
  }

  public long deadline() {
    return machine.deadline();
  }
}
