package org.bftdc.internal.runtime;

import java.time.Clock;
import org.bftdc.internal.protocol.rules.RecordSigner;
import org.bftdc.internal.runtime.config.NodeConfig;

/** Who a node is: its settings, its clock, and its key in the group. */
public record NodeContext(NodeConfig config, Clock clock, RecordSigner recordSigner) {
  public String name() {
    return config.self().name();
  }
}
