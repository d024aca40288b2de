package org.bftdc.internal.simulator.world;

import java.util.List;
import org.bftdc.internal.protocol.audit.EquivocationDetector;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.replica.Admission;
import org.bftdc.internal.protocol.replica.Replica;
import org.jspecify.annotations.Nullable;

/** A coordinator replica, which watches for equivocation as a real one does. */
public final class ReplicaNode extends Node {
  private @Nullable Replica machine;

  ReplicaNode(World world, String name, Digest key) {
    super(world, name, key);
  }

  @Override
  Machine boot() {
    machine = new Replica(recordSigner(), world.tuning(), disk());
    return new EquivocationDetector(
        machine,
        recordSigner(),
        disk(),
        conflict -> world.report(new Fact.Accused(this, conflict)));
  }

  @Override
  void replaceStore(long latest) {
    disk().write(List.of(Admission.rejoin(latest, world.tuning())));
    disk().sync();
  }

  @Override
  public @Nullable Machine machine() {
    return machine;
  }

  @Override
  public int openCount() {
    return machine == null ? 0 : machine.openCount();
  }

  @Override
  public long unfinishedCount() {
    return machine == null
        ? 0
        : machine.statuses().stream()
            .filter(tx -> !world.inStolenSet(tx.activation().tx()))
            .count();
  }
}
