package org.bftdc.internal.coordinator.cli;

import org.bftdc.internal.coordinator.ReplicaNode;
import org.bftdc.internal.coordinator.Service;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command(name = "replica", description = "Run a coordinator replica in the foreground.")
public final class ReplicaCommand implements Subcommand {
  @Mixin ConfigOption config = new ConfigOption();

  @Override
  public Integer call() throws Exception {
    Service.run(config.read(), ReplicaNode::start);
    return 0;
  }
}
