package org.bftdc.internal.coordinator.front;

import java.io.IOException;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.rules.Notary;
import org.bftdc.internal.runtime.Host;
import org.bftdc.internal.runtime.loop.Runner;
import org.bftdc.internal.runtime.loop.Store;
import org.bftdc.internal.runtime.stock.Deed;
import org.bftdc.node.ConfigurationException;

/** The coordinator behind a front: the group over the network, or a replica in this process. */
public interface Backing {
  /** The party as which the front's machines speak. */
  Notary notary();

  /** Starts the front's machine for a role. */
  Runner start(Role role, Machine machine, Store store) throws IOException;

  /** Whether other members can check this party's Activations, so that its contexts carry them. */
  boolean member();

  /** The node's own group, in which it is an initiator and a participant. */
  static Backing group(Host host) throws ConfigurationException {
    host.machines().checkRole(Role.INITIATOR);
    host.machines().checkRole(Role.PARTICIPANT);
    return new Backing() {
      @Override
      public Notary notary() {
        return host.notary();
      }

      @Override
      public Runner start(Role role, Machine machine, Store store) throws IOException {
        Runner runner = host.machines().runner(role, machine, store, Deed::carryOut);
        host.machines().start(role, runner);
        return runner;
      }

      @Override
      public boolean member() {
        return true;
      }
    };
  }
}
