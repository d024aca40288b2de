package org.bftdc.node;

import java.io.IOException;
import java.time.Clock;
import org.bftdc.internal.node.Host;
import org.bftdc.internal.runtime.config.NodeConfig;
import org.bftdc.internal.runtime.settings.InvalidConfigException;

/** A node as applications see it. */
final class HostedNode extends Host implements Node {
  HostedNode(NodeConfig config) throws IOException {
    super(config, Clock.systemUTC());
  }

  @Override
  public void listen() throws IOException {
    try {
      super.listen();
    } catch (InvalidConfigException e) {
      throw new ConfigurationException(e.getMessage());
    }
  }
}
