package org.bftdc.internal.coordinator;

import java.io.IOException;
import org.bftdc.internal.coordinator.front.PlainBacking;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.replica.Replica;
import org.bftdc.internal.runtime.Host;
import org.bftdc.internal.runtime.config.TrustedCallers;
import org.bftdc.internal.runtime.loop.RocksStore;

/** Makes a node a coordinator replica. */
public final class ReplicaNode {
  private ReplicaNode() {}

  public static void start(Host host) throws IOException {
    host.machines().checkRole(Role.REPLICA);
    RocksStore store = ReplicaStore.open(host);
    TrustedCallers peers = host.config().stock().peers();
    if (!peers.isEmpty()) {
      if (!host.notary().group().plain()) {
        throw host.config()
            .settings()
            .invalid(
                peers.keys().isEmpty() ? peers.hostSetting() : peers.certificateSetting(),
                "is not for a replica of a group of several: a stock peer obeys any one message, so give it a gateway");
      }
      PlainBacking.serve(host, store);
      return;
    }
    Replica replica = new Replica(host.notary(), host.config().tuning(), store);
    host.machines()
        .start(
            Role.REPLICA,
            host.machines()
                .runner(
                    Role.REPLICA,
                    host.operations().replica(replica, host.notary(), store),
                    store,
                    call -> {
                      throw new IllegalStateException("a replica has no application to call");
                    }));
  }
}
