package org.bftdc.internal.testbed.campaign;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.time.Clock;
import java.time.Instant;
import org.bftdc.internal.bank.Books;
import org.bftdc.internal.bank.Load;
import org.bftdc.internal.node.operator.OperatorClient;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.testbed.cluster.Cluster;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.OneJvm;
import org.bftdc.internal.testbed.cluster.Resource;
import org.bftdc.internal.testkit.Eventually;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class DrillsTest {
  @Test
  void anOldOutcomeThatAReplicaLearnsLateIsNoDecisionOfTheOutage(@TempDir Path dir)
      throws Exception {
    Layout layout = new Layout(dir, 4, 2, Resource.NONE).create();
    try (OneJvm nodes = new OneJvm(layout)) {
      nodes.startAll(null);
      Cluster cluster = new Cluster(layout);
      Load load = cluster.load(0, Books.ACCOUNTS);
      nodes.stop("replica-3");
      load.run(1, 3, sample -> {});
      Instant outage = Instant.now();

      nodes.start("replica-3", null, Clock.systemUTC());
      Eventually.holds(
          () ->
              assertThat(cluster.stats("replica-3").count(Milestone.COMMIT_DECIDED)).isEqualTo(3));

      OperatorClient late = cluster.operator("replica-3");
      assertThat(FaultDrills.decidedSince(outage, late.list(10))).isZero();
      load.run(1, 1, sample -> {});
      Eventually.holds(() -> assertThat(FaultDrills.decidedSince(outage, late.list(10))).isOne());
    }
  }
}
