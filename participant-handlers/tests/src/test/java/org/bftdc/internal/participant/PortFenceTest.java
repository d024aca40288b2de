package org.bftdc.internal.participant;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Clock;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.bftdc.internal.coordinator.Service;
import org.bftdc.internal.testbed.cluster.Cluster;
import org.bftdc.internal.testbed.cluster.TestbedNode;
import org.bftdc.internal.testkit.Eventually;
import org.bftdc.internal.testkit.FlakyDatabase;
import org.bftdc.internal.testkit.Parties;
import org.bftdc.participant.Participant;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A node has its port before it recovers anything. */
class PortFenceTest {
  @TempDir Path dir;
  private Parties parties;

  @BeforeEach
  void start() throws IOException {
    parties = new Parties(dir, 1, "");
    parties.participant("bank-0", on -> on, (work, text) -> {});
  }

  @AfterEach
  void stop() {
    parties.close();
  }

  @Test
  void aProcessOnATakenPortOpensNoStore() throws Exception {
    TestbedNode copy = parties.copyOf("bank-0", "");

    assertThatThrownBy(() -> Service.run(copy, host -> Participant.on(host).start()))
        .hasMessageContaining("cannot listen on");
    assertThat(copy.config().store().resolve("participant")).doesNotExist();
  }

  @Test
  void aCopyInTheSameFolderLeavesTheOperatorsFile() throws Exception {
    try (TestbedNode copy = new TestbedNode(parties.layout.config("bank-0"), Clock.systemUTC())) {
      assertThatThrownBy(() -> Participant.on(copy).start()).isInstanceOf(IOException.class);
      assertThatThrownBy(copy::bind).hasMessageContaining("cannot listen on");
    }

    assertThat(new Cluster(parties.layout).operator("bank-0").list(0)).isEmpty();
  }

  @Test
  void aParticipantRecoversOnlyOnceItListensOrHandsOutItsServlet() throws Exception {
    try (FlakyDatabase derby = new FlakyDatabase(dir)) {
      List<String> calls = new CopyOnWriteArrayList<>();
      derby.meddler =
          (method, real, proceed) -> {
            calls.add(method);
            return proceed.call();
          };
      TestbedNode copy = parties.copyOf("bank-0", "");
      Participant.on(copy).dataSource("db", derby.source()).start();
      assertThat(calls).as("the check at the start").containsExactly("recover");

      assertThatThrownBy(copy::listen).hasMessageContaining("cannot listen on");
      assertThat(calls).hasSize(1);

      copy.servlet();
      Eventually.holds(() -> assertThat(calls).hasSizeGreaterThan(1));
      copy.halt();
    }
  }

  @Test
  void aNodeThatHasOnlyBoundItsPortIsNotHealthy() throws Exception {
    Cluster cluster = new Cluster(parties.layout);
    try (TestbedNode node = new TestbedNode(parties.layout.config("bank-1"), Clock.systemUTC())) {
      node.bind();
      assertThat(cluster.healthy("bank-1")).isFalse();

      node.listen();
      assertThat(cluster.healthy("bank-1")).isTrue();
    }
  }
}
