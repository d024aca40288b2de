package org.bftdc.internal.gateway;

import org.bftdc.internal.node.serve.HeapBudget;
import org.bftdc.internal.node.serve.RequestAuthenticator;
import org.bftdc.internal.runtime.NodeContext;
import org.bftdc.internal.runtime.NodeHealth;
import org.bftdc.internal.runtime.keys.EnvelopeSecurity;
import org.bftdc.internal.runtime.soap.SoapInbound;
import org.bftdc.internal.wsat.coordinator.ProxiedCall;
import org.bftdc.internal.wsat.coordinator.WsatCoordinator;

/** What all of a gateway's proxied requests share, at whichever listener they come. */
record Proxy(
    NodeContext node,
    NodeHealth health,
    EnvelopeSecurity security,
    RequestAuthenticator authenticator,
    WsatCoordinator wsatCoordinator,
    Upstream upstream,
    ServerAddresses addresses,
    SoapInbound.Receiver<ProxiedCall> calls,
    HeapBudget heap) {

  ContentCoding coding() {
    return new ContentCoding(node.config().stock().proxy().maxExpanded());
  }

  int maxMessageBytes() {
    return node.config().maxMessageBytes();
  }
}
