package org.bftdc.internal.protocol.machine;

import org.bftdc.internal.protocol.record.Digest;

/** What can happen to a machine. */
public sealed interface Event {
  /** Read the store and carry on. */
  record Start() implements Event {}

  /** The machine's deadline has come. */
  record Tick() implements Event {}

  /** A message whose sender is authenticated. Its records are not checked yet. */
  record Received(Digest from, Message message) implements Event {}

  /**
   * A message could not be handed over. A hint only: most losses go unreported.
   *
   * @param gone whether the connection was refused or broken, as when a process has ended
   */
  record Undelivered(Digest to, Message message, String cause, boolean gone) implements Event {}

  /** Something from the application or the resource on this node. */
  non-sealed interface Local extends Event {}
}
