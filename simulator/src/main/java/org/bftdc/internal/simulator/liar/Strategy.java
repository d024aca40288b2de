package org.bftdc.internal.simulator.liar;

import java.util.List;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Event;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.machine.Now;

/** One way to alter a correct machine's effects. */
interface Strategy {
  /** Sees an event before its effects. */
  default void observe(Event event) {}

  /** Adds to the output whatever takes this effect's place. */
  void rewrite(Effect effect, Now now, List<Effect> out);

  /** Called after the last of an event's effects. */
  default void finish(Now now, List<Effect> out) {}

  default long deadline() {
    return Machine.NEVER;
  }

  /** Whether the node has stopped for good. */
  default boolean halted() {
    return false;
  }
}
