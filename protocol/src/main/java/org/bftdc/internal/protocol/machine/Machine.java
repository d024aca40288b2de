package org.bftdc.internal.protocol.machine;

import java.util.List;
import org.bftdc.internal.protocol.record.Digest;

/** A deterministic state machine. One thread calls it, with {@link Event.Start} first. */
public interface Machine {
  long NEVER = Long.MAX_VALUE;

  List<Effect> handle(Event event, Now now);

  /** The tick count at which it wants an {@link Event.Tick}, or {@link #NEVER}. */
  long deadline();

  /** Whether it still needs that set's replicas. A wrapper that does not say is taken to. */
  default boolean holds(Digest set) {
    return true;
  }
}
