package org.bftdc.internal.testbed.cluster;

import java.util.List;
import java.util.function.Supplier;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Event;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.machine.Now;

/** A machine with something around each of its steps. */
record Tapped(Machine machine, Around around) implements Machine {

  /** Given an event and the means to run it, returns the effects. */
  interface Around {
    List<Effect> step(Event event, Supplier<List<Effect>> run);
  }

  static Machine around(Machine machine, Around around) {
    return new Tapped(machine, around);
  }

  @Override
  public List<Effect> handle(Event event, Now now) {
    return around.step(event, () -> machine.handle(event, now));
  }

  @Override
  public long deadline() {
    return machine.deadline();
  }
}
