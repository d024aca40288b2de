package org.bftdc.internal.runtime;

import java.time.Clock;
import java.util.function.Predicate;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.rules.RecordSigner;
import org.bftdc.internal.runtime.config.NodeConfig;

/**
 * A node's settings, clock and key.
 *
 * @param drained whether it has found the replica set with that id drained
 */
public record NodeContext(
    NodeConfig config, Clock clock, RecordSigner recordSigner, Predicate<Digest> drained) {
  public String name() {
    return config.self().name();
  }
}
