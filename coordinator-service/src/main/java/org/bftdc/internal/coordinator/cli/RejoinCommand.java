package org.bftdc.internal.coordinator.cli;

import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import org.bftdc.internal.coordinator.ReplicaStore;
import org.bftdc.internal.runtime.config.NodeConfig;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command(name = "rejoin", description = "Make a new store for a replica that has lost its own.")
public final class RejoinCommand implements Subcommand {
  @Mixin ConfigOption config = new ConfigOption();

  @Override
  public Integer call() throws IOException {
    NodeConfig node = config.read();
    Clock clock = Clock.systemUTC();
    System.out.println(report(node, ReplicaStore.rejoin(node, clock), clock));
    return 0;
  }

  static String report(NodeConfig node, Instant fence, Clock clock) {
    Duration ahead =
        Duration.ofMillis(fence.toEpochMilli() - node.tuning().clockSkew() - clock.millis());
    return "Made "
        + ReplicaStore.folder(node)
        + ". "
        + node.self().name()
        + " takes no part in transactions created before "
        + fence
        + ", and for those it counts among the f faulty replicas."
        + (ahead.toMinutes() > 0
            ? " That is so late because its clock once read "
                + ahead.toMinutes()
                + " min later than it does now. Wait, or replace it by a replica with a new key."
            : "");
  }
}
