package org.bftdc.internal.coordinator.cli;

import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.bftdc.internal.coordinator.doctor.BranchChecks;
import org.bftdc.internal.coordinator.doctor.Finding;
import org.bftdc.internal.coordinator.doctor.LocalChecks;
import org.bftdc.internal.coordinator.doctor.PeerChecks;
import org.bftdc.internal.node.operator.OperatorConfig;
import org.bftdc.internal.runtime.config.NodeConfig;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
    name = "doctor",
    description = "Check this node and its view of the group, and say how to fix what is wrong.")
public final class DoctorCommand implements Subcommand {
  private static final long RETRY_MILLIS = 1_000;

  @Mixin ConfigOption config = new ConfigOption();

  @Option(
      names = "--wait",
      paramLabel = "SECONDS",
      description = "Give the members this long to start, or to take up a new group file.")
  int wait;

  @Override
  public Integer call() throws IOException, InterruptedException {
    NodeConfig node = config.read();
    // Checks the settings that are otherwise read only when the node starts.
    node.drainTimeout();
    node.maxConnections();
    OperatorConfig.read(node.settings());
    Clock clock = Clock.systemUTC();
    long deadline = System.nanoTime() + Duration.ofSeconds(wait).toNanos();
    List<Finding> findings = new ArrayList<>(new LocalChecks(node, config.file, clock).run());
    findings.addAll(BranchChecks.run(node));
    List<Finding> peers = PeerChecks.run(node, clock);
    while (problems(peers) > 0 && System.nanoTime() - deadline < 0) {
      Thread.sleep(RETRY_MILLIS);
      peers = PeerChecks.run(node, clock);
    }
    findings.addAll(peers);
    findings.forEach(finding -> System.out.println(finding.text()));
    long problems = problems(findings);
    System.out.println(
        problems == 0 ? "No problems." : problems + (problems == 1 ? " problem." : " problems."));
    return problems == 0 ? 0 : 1;
  }

  private static long problems(List<Finding> findings) {
    return findings.stream().filter(finding -> finding.level() == Finding.Level.PROBLEM).count();
  }
}
