package org.bftdc.internal.simulator.world;

import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;

/** A message on its way from one node to another. */
public record Packet(Node from, Node to, Message message) {
  public boolean is(Kind kind) {
    return message.kind() == kind;
  }

  public boolean touches(Node node) {
    return from.equals(node) || to.equals(node);
  }
}
