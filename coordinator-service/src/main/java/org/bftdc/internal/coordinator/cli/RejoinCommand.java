package org.bftdc.internal.coordinator.cli;

import java.io.IOException;
import java.time.Clock;
import org.bftdc.internal.coordinator.ReplicaStore;
import org.bftdc.internal.runtime.config.NodeConfig;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/** {@code bftdc rejoin}. */
@Command(name = "rejoin", description = "Make a new store for a replica that has lost its own.")
public final class RejoinCommand implements Subcommand {
  @Mixin ConfigOption config = new ConfigOption();

  @Override
  public Integer call() throws IOException {
    NodeConfig node = config.read();
    Clock clock = Clock.systemUTC();
    ReplicaStore.rejoin(node, clock);
    System.out.println(report(node, clock));
    return 0;
  }

  static String report(NodeConfig node, Clock clock) {
    return "Made "
        + ReplicaStore.folder(node)
        + ". "
        + node.self().name()
        + " takes no part in transactions created before "
        + clock.instant().plusMillis(node.tuning().clockSkew())
        + ", and for those it counts among the f faulty replicas.";
  }
}
