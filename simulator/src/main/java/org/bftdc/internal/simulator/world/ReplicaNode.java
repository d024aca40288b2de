package org.bftdc.internal.simulator.world;

import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.replica.Replica;
import org.jspecify.annotations.Nullable;

/** A coordinator replica. */
public final class ReplicaNode extends Node {
  private @Nullable Replica machine;

  ReplicaNode(World world, String name, Digest key) {
    super(world, name, key);
  }

  @Override
  Machine boot() {
    machine = new Replica(notary(), world.tuning(), disk());
    return machine;
  }

  @Override
  public int openCount() {
    return machine == null ? 0 : machine.openCount();
  }
}
