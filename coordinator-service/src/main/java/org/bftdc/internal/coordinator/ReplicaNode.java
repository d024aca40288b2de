package org.bftdc.internal.coordinator;

import java.io.IOException;
import org.bftdc.internal.node.Host;
import org.bftdc.internal.protocol.audit.Conflict;
import org.bftdc.internal.protocol.audit.EquivocationDetector;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.replica.Replica;
import org.bftdc.internal.protocol.rules.RecordSigner;
import org.bftdc.internal.runtime.config.TrustedCallers;
import org.bftdc.internal.runtime.group.StockParty;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.runtime.loop.Store;
import org.bftdc.internal.wsat.coordinator.WsatFactory;

/** Makes a node a coordinator replica. */
public final class ReplicaNode {
  private ReplicaNode() {}

  public static void start(Host host) throws IOException {
    host.machines().checkRole(Role.REPLICA);
    Store store = ReplicaStore.open(host);
    TrustedCallers peers = host.config().stock().peers();
    if (!peers.isEmpty()) {
      if (StockParty.plainSetOf(host.recordSigner().group(), host.recordSigner().self())
          .isEmpty()) {
        throw host.config()
            .settings()
            .invalid(
                peers.keys().isEmpty() ? peers.hostSetting() : peers.certificateSetting(),
                "is not for a replica of a group of several: a stock peer obeys any one message, so give it a gateway");
      }
      WsatFactory.startPlain(host, store, recordSigner -> replica(host, recordSigner, store));
      return;
    }
    host.machines()
        .start(
            Role.REPLICA,
            host.machines()
                .runner(
                    Role.REPLICA,
                    replica(host, host.recordSigner(), store),
                    store,
                    call -> {
                      throw new IllegalStateException("a replica has no application to call");
                    }));
  }

  /** A replica with its equivocation detector and its status for the operator. */
  private static Machine replica(Host host, RecordSigner recordSigner, Store store) {
    Replica replica = new Replica(recordSigner, host.config().tuning(), store);
    Machine detector =
        new EquivocationDetector(
            replica, recordSigner, store, conflict -> log(conflict, recordSigner));
    return host.operations().replica(replica, detector, store);
  }

  private static void log(Conflict conflict, RecordSigner recordSigner) {
    Log.of(ReplicaNode.class)
        .error(
            "transaction {}: {} {}; 'bftdc evidence' exports them",
            conflict.tx(),
            recordSigner.group().nameOf(conflict.accused()),
            conflict.description());
  }
}
