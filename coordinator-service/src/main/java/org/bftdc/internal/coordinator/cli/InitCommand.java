package org.bftdc.internal.coordinator.cli;

import java.io.IOException;
import org.bftdc.internal.coordinator.ReplicaStore;
import org.bftdc.internal.runtime.config.NodeConfig;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command(name = "init", description = "Make the store of a replica that has never run.")
public final class InitCommand implements Subcommand {
  @Mixin ConfigOption config = new ConfigOption();

  @Override
  public Integer call() throws IOException {
    NodeConfig node = config.read();
    ReplicaStore.create(node);
    System.out.println(
        "Made " + ReplicaStore.folder(node) + ". Start the replica with 'bftdc replica'.");
    return 0;
  }
}
