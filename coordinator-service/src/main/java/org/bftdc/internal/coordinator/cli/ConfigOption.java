package org.bftdc.internal.coordinator.cli;

import java.nio.file.Path;
import org.bftdc.internal.runtime.config.NodeConfig;
import org.bftdc.internal.runtime.settings.InvalidConfigException;
import picocli.CommandLine.Option;

/** The option that names a node's configuration file. */
public final class ConfigOption {
  @Option(
      names = {"-c", "--config"},
      paramLabel = "FILE",
      description = "The node's configuration (default: ${DEFAULT-VALUE}).")
  Path file = Path.of("node.conf");

  public NodeConfig read() throws InvalidConfigException {
    return NodeConfig.read(file, System.getenv());
  }
}
