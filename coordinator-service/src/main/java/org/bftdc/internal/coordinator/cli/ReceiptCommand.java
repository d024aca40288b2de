package org.bftdc.internal.coordinator.cli;

import java.io.IOException;
import org.bftdc.internal.coordinator.audit.Exporter;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(
    name = "receipt",
    description =
        "Export the proof of a transaction's outcome from a replica or its initiator, running or stopped.")
public final class ReceiptCommand implements Subcommand {
  @Mixin ConfigOption config = new ConfigOption();
  @Mixin OutOption out = new OutOption();

  @Parameters(paramLabel = "ID", converter = TransactionId.class, description = TransactionId.HELP)
  String id = "";

  @Override
  public Integer call() throws IOException {
    return out.write(new Exporter(config.read()).receipt(id));
  }
}
