package org.bftdc.internal.coordinator.audit;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.util.List;
import org.bftdc.internal.node.operator.AuditDocuments;
import org.bftdc.internal.node.operator.OperatorClient;
import org.bftdc.internal.node.operator.ShortIds;
import org.bftdc.internal.protocol.audit.Conflict;
import org.bftdc.internal.protocol.audit.OutcomeEvidence;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.runtime.config.NodeConfig;
import org.bftdc.internal.runtime.group.StockParty;
import org.bftdc.internal.runtime.loop.Store;
import org.bftdc.internal.runtime.store.NodeStore;

/** Takes receipts and evidence from a running node, or else from its store. */
public record Exporter(NodeConfig config) {
  public JsonNode receipt(String id) throws IOException {
    try {
      return new OperatorClient(config).receipt(id);
    } catch (OperatorClient.NotRunningException e) {
      try (Store store = open()) {
        Digest named =
            ShortIds.resolve(
                config.self().name(), id, digits -> OutcomeEvidence.idsFrom(store, digits));
        Digest tx = OutcomeEvidence.transactionOf(store, group(), named).orElse(named);
        return AuditDocuments.receipt(
            OutcomeEvidence.stored(store, tx)
                .orElseThrow(
                    () -> new IOException(AuditDocuments.noOutcome(config.self().name(), tx))),
            group());
      }
    }
  }

  public JsonNode evidence() throws IOException {
    if (!config.self().roles().contains(Role.REPLICA)) {
      throw new IOException(
          config.self().name() + " is no replica, and only replicas keep evidence");
    }
    try {
      return new OperatorClient(config).evidence();
    } catch (OperatorClient.NotRunningException e) {
      try (Store store = open()) {
        return AuditDocuments.evidence(Conflict.stored(store), group());
      }
    }
  }

  private Group group() {
    return StockParty.addTo(config.group().group());
  }

  /** Only reads: it makes no store, and leaves the lock to a node that is starting. */
  private Store open() throws IOException {
    for (String name : List.of(Role.REPLICA.label(), Role.INITIATOR.label(), "stock-initiators")) {
      NodeStore place = new NodeStore(config, name);
      if (place.find()) {
        return place.snapshot();
      }
    }
    throw new IOException(config.store() + " holds no replica's or initiator's store");
  }
}
