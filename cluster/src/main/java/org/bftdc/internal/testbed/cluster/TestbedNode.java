package org.bftdc.internal.testbed.cluster;

import java.io.IOException;
import java.time.Clock;
import org.bftdc.internal.node.Host;
import org.bftdc.internal.runtime.config.NodeConfig;
import org.bftdc.node.Node;

/** A node with a clock of the testbed's choosing, which the libraries take like any other. */
public final class TestbedNode extends Host implements Node {
  public TestbedNode(NodeConfig config, Clock clock) throws IOException {
    super(config, clock);
  }
}
