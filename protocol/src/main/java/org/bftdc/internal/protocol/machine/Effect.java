package org.bftdc.internal.protocol.machine;

import org.bftdc.internal.protocol.record.Digest;
import org.jspecify.annotations.Nullable;

/** What a machine asks of its node. */
public sealed interface Effect {
  /**
   * Stores a value, or deletes the key if it is null. The writes of one event are atomic, and reach
   * the disk in order.
   *
   * @param binding whether no later message or call may go out before this is on the disk
   */
  @SuppressWarnings("ArrayRecordComponent") // Writes are carried out, never compared.
  record Write(String key, byte @Nullable [] value, boolean binding) implements Effect {}

  /**
   * Sends a message, which may be lost.
   *
   * @param reply whether it goes back on the exchange that brought the event's message
   */
  record Send(Digest to, Message message, boolean reply) implements Effect {
    public Send(Digest to, Message message) {
      this(to, message, false);
    }
  }

  /** Tells metrics and logs what happened. */
  record Note(Milestone milestone, Digest tx) implements Effect {}

  /** Something for the application or the resource on this node. */
  non-sealed interface Call extends Effect {}
}
