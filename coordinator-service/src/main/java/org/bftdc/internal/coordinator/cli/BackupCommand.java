package org.bftdc.internal.coordinator.cli;

import java.io.IOException;
import java.nio.file.Path;
import org.bftdc.internal.coordinator.ReplicaStore;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(
    name = "backup",
    description = "Copy a replica's decided transactions to a file. The replica may be running.")
public final class BackupCommand implements Subcommand {
  @Mixin ConfigOption config = new ConfigOption();

  @Parameters(paramLabel = "FILE", description = "The new back-up.")
  Path file = Path.of("");

  @Override
  public Integer call() throws IOException {
    ReplicaStore.backUp(config.read(), file);
    System.out.println("Made " + file + ", for 'bftdc restore'. It does not hold the key.");
    return 0;
  }
}
