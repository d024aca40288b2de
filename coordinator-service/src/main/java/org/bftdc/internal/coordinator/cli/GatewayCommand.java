package org.bftdc.internal.coordinator.cli;

import org.bftdc.internal.coordinator.Service;
import org.bftdc.internal.gateway.Gateway;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command(
    name = "gateway",
    description = "Run a gateway for one stock WS-AT server in the foreground.")
public final class GatewayCommand implements Subcommand {
  @Mixin ConfigOption config = new ConfigOption();

  @Override
  public Integer call() throws Exception {
    Service.run(config.read(), Gateway::start);
    return 0;
  }
}
