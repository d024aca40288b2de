package org.bftdc.internal.coordinator;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.bftdc.internal.testkit.Commands.bftdc;

import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.FutureTask;
import org.bftdc.initiator.Initiator;
import org.bftdc.initiator.Outcome;
import org.bftdc.initiator.Transaction;
import org.bftdc.internal.bank.Books;
import org.bftdc.internal.bank.Load;
import org.bftdc.internal.testbed.cluster.Cluster;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.OneJvm;
import org.bftdc.internal.testbed.cluster.Ports;
import org.bftdc.internal.testbed.cluster.Resource;
import org.bftdc.internal.testbed.cluster.Workspace;
import org.bftdc.internal.testkit.Bftdc;
import org.bftdc.internal.testkit.Eventually;
import org.bftdc.internal.testkit.Parties;
import org.bftdc.internal.testkit.Recorder;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What an operator meets: a first start, a lost store and a failing disk. */
class ReplicaOperationTest {
  @TempDir Path dir;

  @Test
  void aReplicaNeverStartsAsIfNewAfterLosingItsStore() throws Exception {
    Path config = dir.resolve("node.conf");
    bftdc(
        0,
        "keygen",
        "--name",
        "solo",
        "--role",
        "replica",
        "--url",
        new Ports().nextUrl(),
        "--dir",
        dir);
    bftdc(0, "group", "--out", dir.resolve("group.conf"), dir.resolve("solo.card"));
    assertThat(
            bftdc(
                1,
                "keygen",
                "--name",
                "solo",
                "--role",
                "replica",
                "--url",
                "http://127.0.0.1:1",
                "--dir",
                dir))
        .contains("never replaced");
    bftdc(0, "init", "--config", config);
    assertThat(bftdc(1, "rejoin", "--config", config)).contains("exists");

    Workspace.delete(dir.resolve("store"));

    assertThat(bftdc(1, "replica", "--config", config))
        .contains("there is no store")
        .contains("bftdc rejoin");
    assertThat(bftdc(1, "init", "--config", config)).contains("has had a store before");
    bftdc(0, "rejoin", "--config", config);
    Files.writeString(config, "retension = 1h\n");
    assertThat(bftdc(2, "replica", "--config", config))
        .contains("node.conf:1: unknown setting 'retension'");
  }

  @Test
  void aRejoinedReplicaStaysOutOfWhatItMayHaveSeenAndServesWhatCameLater() throws Exception {
    try (Parties parties = new Parties(dir, 1, "clock-skew = 1s\n")) {
      Initiator initiator = parties.initiator();
      parties.participant(
          "bank-0",
          on -> on.durable("store", new Recorder("store", new CopyOnWriteArrayList<>())),
          (work, text) -> work.enlist("store"));
      Transaction earlier = initiator.begin(Duration.ofSeconds(60));
      parties.replicas.stop("replica-0");
      Workspace.delete(ReplicaStore.folder(parties.layout.config("replica-0")));
      bftdc(0, "rejoin", "--config", parties.layout.configFile("replica-0"));
      parties.replicas.start("replica-0", null, Clock.systemUTC());

      assertThatThrownBy(() -> parties.call(earlier, "bank-0", "work"))
          .hasMessageContaining("older than this replica's store");
      Eventually.holds(
          () -> {
            try (Transaction later = initiator.begin()) {
              parties.call(later, "bank-0", "work");
              later.commit();
            }
          });
    }
  }

  @Test
  void aFullDiskStopsTheReplicaWithAClearMessageAndLosesNothing() throws Exception {
    Path prlimit = Path.of("/usr/bin/prlimit");
    Assumptions.assumeTrue(Files.isExecutable(prlimit), "needs Linux's prlimit");
    Layout layout = new Layout(dir, 1, 2, Resource.NONE).create();
    Cluster cluster = new Cluster(layout);
    Load load = cluster.load(0, Books.ACCOUNTS);
    try (OneJvm nodes = new OneJvm(layout);
        Bftdc replica = new Bftdc(dir, "replica", "--config", layout.configFile("replica-0"))) {
      for (String party : layout.nodes().subList(1, 4)) {
        nodes.start(party, null, Clock.systemUTC());
      }
      Eventually.holds(() -> assertThat(cluster.healthy("replica-0")).isTrue());
      assertThat(
              new ProcessBuilder(
                      prlimit.toString(),
                      "--pid",
                      Long.toString(replica.process.pid()),
                      "--fsize=30000")
                  .start()
                  .waitFor())
          .isZero();
      FutureTask<Object> transfers =
          new FutureTask<>(
              () -> {
                load.run(1, 30, sample -> {});
                return null;
              });
      new Thread(transfers).start();

      assertThat(replica.await(1))
          .contains("bftdc: replica-0 has stopped: cannot write to the store")
          .contains("File too large");
      nodes.start("replica-0", null, Clock.systemUTC());
      transfers.get();

      assertThat(load.told()).containsValue(Outcome.COMMITTED);
      assertThat(cluster.audit(load.told(), Duration.ofSeconds(60)).clean()).isTrue();
    }
  }
}
