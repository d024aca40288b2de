package org.bftdc.internal.wsat.coordinator;

import java.io.IOException;
import org.bftdc.internal.node.Machines;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.rules.RecordSigner;
import org.bftdc.internal.runtime.loop.Runner;
import org.bftdc.internal.runtime.loop.Store;
import org.bftdc.internal.wsat.AfterSync;

/**
 * The coordinator behind a WS-AT coordinator: the group over the network, or a replica in this
 * process.
 */
interface CoordinatorBackend {
  /** The party as which the WS-AT coordinator's machines speak. */
  RecordSigner recordSigner();

  /** Starts the WS-AT coordinator's machine for a role. */
  Runner start(Role role, Machine machine, Store store) throws IOException;

  /** Whether other members can check this party's Activations, so that its contexts carry them. */
  boolean member();

  /** The node's own group, in which it is an initiator and a participant. */
  record InGroup(RecordSigner recordSigner, Machines machines) implements CoordinatorBackend {
    @Override
    public Runner start(Role role, Machine machine, Store store) throws IOException {
      Runner runner = machines.runner(role, machine, store, AfterSync::carryOut);
      machines.start(role, runner);
      return runner;
    }

    @Override
    public boolean member() {
      return true;
    }
  }
}
