package org.bftdc.internal.coordinator.cli;

import java.io.IOException;
import org.bftdc.internal.coordinator.audit.Exporter;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command(
    name = "evidence",
    description = "Export the conflicting signed records that a replica keeps, running or stopped.")
public final class EvidenceCommand implements Subcommand {
  @Mixin ConfigOption config = new ConfigOption();
  @Mixin OutOption out = new OutOption();

  @Override
  public Integer call() throws IOException {
    return out.write(new Exporter(config.read()).evidence());
  }
}
