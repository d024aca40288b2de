package org.bftdc.internal.coordinator;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import org.bftdc.initiator.Initiator;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Event;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.machine.Now;
import org.bftdc.internal.runtime.group.GroupFile;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.TestbedNode;
import org.bftdc.internal.testbed.cluster.Workspace;
import org.bftdc.internal.testkit.Cli;
import org.bftdc.internal.testkit.Commands;
import org.bftdc.internal.testkit.Eventually;
import org.bftdc.internal.testkit.Parties;
import org.bftdc.internal.testkit.Web;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** What {@code /health}, status and the metrics say while no transaction runs. */
@Timeout(value = 200, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class HealthTest {
  @TempDir Path dir;

  private static HttpResponse<String> health(Parties parties, String node) throws Exception {
    return Web.get(parties.layout.config(node).self().url() + "/health");
  }

  private static JsonNode status(Parties parties, String node) throws IOException {
    return Cli.json("status", "-c", parties.layout.configFile(node));
  }

  private static String metrics(Parties parties, String node) throws Exception {
    return Web.get(status(parties, node).get("console").asText() + "metrics").body();
  }

  private static Map<String, String> problems(Parties parties, String node) throws IOException {
    Map<String, String> problems = new TreeMap<>();
    for (JsonNode member : status(parties, node).get("members")) {
      if (member.has("problem")) {
        problems.put(member.get("name").asText(), member.get("problem").asText());
      }
    }
    return problems;
  }

  /** Starts replica-1 again, with a machine that waits at its first message until it is let go. */
  private static void startStuck(Parties parties, CompletableFuture<Boolean> letGo)
      throws IOException {
    parties.replicas.stop("replica-1");
    TestbedNode host = parties.replicas.open("replica-1", Clock.systemUTC());
    host.machines()
        .decorate(
            (role, machine) ->
                new Machine() {
                  @Override
                  public List<Effect> handle(Event event, Now now) {
                    if (event instanceof Event.Received) {
                      letGo.join();
                    }
                    return machine.handle(event, now);
                  }

                  @Override
                  public long deadline() {
                    return machine.deadline();
                  }
                });
    ReplicaNode.start(host);
    host.listen();
  }

  @Tag("slow")
  @Test
  void anIdleGroupSeesWhoIsGoneWhoIsStuckAndWhoIsBack() throws Exception {
    CompletableFuture<Boolean> letGo = new CompletableFuture<>();
    try (Parties parties = new Parties(dir, 4, "")) {
      Initiator initiator = parties.initiator();
      startStuck(parties, letGo);
      try {
        Eventually.holds(
            () -> {
              assertThat(status(parties, "replica-0").findValues("heardSecondsAgo")).hasSize(3);
              assertThat(problems(parties, "replica-0")).isEmpty();
            });
        long exchanges = parties.replicas.host("replica-0").http().exchanges();
        parties.replicas.stop("replica-2");
        Eventually.holds(() -> assertThat(problems(parties, "replica-0")).containsKey("replica-2"));
        assertThat(parties.replicas.host("replica-0").http().exchanges()).isEqualTo(exchanges);

        initiator.begin(Duration.ofMinutes(10));
        Eventually.holds(
            () -> assertThat(health(parties, "replica-1").statusCode()).isEqualTo(503));
        assertThat(health(parties, "replica-1").body()).contains("stuck");
        assertThat(Cli.run(0, "status", "-c", parties.layout.configFile("replica-1")))
            .containsPattern("Problem .*stuck");
        assertThat(metrics(parties, "replica-1")).contains("bftdc_healthy{node=\"replica-1\"} 0.0");
        for (String node : List.of("replica-0", Layout.MANAGER)) {
          Eventually.holds(
              () -> assertThat(problems(parties, node)).containsOnlyKeys("replica-1", "replica-2"));
          assertThat(metrics(parties, node).lines())
              .filteredOn(line -> line.matches("bftdc_member_unreachable.*role=\"replica\"} 1.0"))
              .hasSize(2);
          assertThat(health(parties, node).statusCode()).isEqualTo(200);
        }
        assertThat(problems(parties, "replica-0").get("replica-1")).contains("stuck");
      } finally {
        letGo.complete(true);
      }

      parties.replicas.start("replica-2", null, Clock.systemUTC());
      Eventually.holds(() -> assertThat(problems(parties, "replica-0")).isEmpty());
      assertThat(health(parties, "replica-1").statusCode()).isEqualTo(200);
    }
  }

  @Test
  void aNodeWithoutItsStoreOrItsPlaceInTheGroupIsUnhealthy() throws Exception {
    try (Parties parties = new Parties(dir, 1, "")) {
      parties.initiator();
      Path store = ReplicaStore.folder(parties.layout.config("replica-0"));
      Files.move(store, dir.resolve("elsewhere"));
      assertThat(health(parties, "replica-0").statusCode()).isEqualTo(503);
      assertThat(Commands.bftdc(1, "doctor", "-c", parties.layout.configFile(Layout.MANAGER)))
          .contains("has been moved or deleted");
      Files.move(dir.resolve("elsewhere"), store);
      assertThat(health(parties, "replica-0").statusCode()).isEqualTo(200);

      String manager = parties.layout.config(Layout.MANAGER).self().url() + "/health";
      Path group = parties.layout.groupFile();
      GroupFile.of(
              GroupFile.read(group).cards().stream()
                  .filter(card -> !card.member().name().equals(Layout.MANAGER))
                  .toList())
          .write(group);
      Eventually.holds(() -> assertThat(Web.get(manager).body()).contains("no longer has"));
    }
  }

  @Test
  void theDeathOfAThreadThatTomcatNeverReplacesStopsTheNode() throws Exception {
    try (Parties parties = new Parties(dir, 1, "")) {
      TestbedNode host = parties.replicas.host("replica-0");
      String name = "-" + host.config().listen().getPort() + "-Poller";
      Thread poller =
          Thread.getAllStackTraces().keySet().stream()
              .filter(thread -> thread.getName().endsWith(name))
              .findFirst()
              .orElseThrow();

      // What the JVM does as the thread dies.
      poller.getUncaughtExceptionHandler().uncaughtException(poller, new OutOfMemoryError("heap"));

      assertThat(health(parties, "replica-0").statusCode()).isEqualTo(503);
      assertThatThrownBy(host::awaitStop).hasMessage("replica-0 has stopped: heap");
    }
  }

  @Test
  void aRestoredReplicaSaysWhatItSitsOut() throws Exception {
    try (Parties parties = new Parties(dir, 1, "clock-skew = 10m\n")) {
      Path config = parties.layout.configFile("replica-0");
      assertThat(Cli.run(0, "status", "-c", config)).doesNotContain("sitting out");
      parties.replicas.stop("replica-0");
      Workspace.delete(ReplicaStore.folder(parties.layout.config("replica-0")));
      Commands.bftdc(0, "rejoin", "-c", config);

      parties.replicas.start("replica-0", null, Clock.systemUTC());
      assertThat(Cli.run(0, "status", "-c", config)).contains("sitting out all transactions");
      assertThat(metrics(parties, "replica-0"))
          .contains("bftdc_sitting_out{node=\"replica-0\"} 1.0");

      parties.replicas.stop("replica-0");
      parties.replicas.start(
          "replica-0", null, Clock.offset(Clock.systemUTC(), Duration.ofMinutes(20)));
      assertThat(Cli.run(0, "status", "-c", config))
          .contains("sitting out the transactions created before");
      assertThat(metrics(parties, "replica-0"))
          .contains("bftdc_sitting_out{node=\"replica-0\"} 0.0");
    }
  }
}
