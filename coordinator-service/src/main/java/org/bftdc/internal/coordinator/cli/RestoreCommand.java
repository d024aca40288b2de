package org.bftdc.internal.coordinator.cli;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Instant;
import org.bftdc.internal.coordinator.ReplicaStore;
import org.bftdc.internal.runtime.config.NodeConfig;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(
    name = "restore",
    description = "Rejoin as a replica that has lost its store, with the decisions in a back-up.")
public final class RestoreCommand implements Subcommand {
  @Mixin ConfigOption config = new ConfigOption();

  @Parameters(
      paramLabel = "BACKUP",
      description = "A file from 'bftdc backup', or a copy of the folder store/replica.")
  Path source = Path.of("");

  @Override
  public Integer call() throws IOException {
    NodeConfig node = config.read();
    Clock clock = Clock.systemUTC();
    Instant fence = ReplicaStore.restore(node, source, clock);
    System.out.println(
        RejoinCommand.report(node, fence, clock)
            + " It still answers for the decisions in the back-up.");
    return 0;
  }
}
