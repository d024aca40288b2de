package org.bftdc.internal.testbed;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.File;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.bftdc.internal.bank.Json;
import org.bftdc.internal.coordinator.cli.Main;
import org.bftdc.internal.testkit.Bftdc;
import org.bftdc.internal.testkit.Eventually;
import org.bftdc.internal.testkit.Web;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The demo as users run it, with every node a process. */
@Tag("slow")
class DemoTest {
  @TempDir Path dir;

  private JsonNode read(String file) throws IOException {
    return Json.MAPPER.readTree(dir.resolve(file).toFile());
  }

  @Test
  void fourReplicasHoldTheBooksWhenOneCrashes() throws Exception {
    String output =
        Bftdc.run(
            0,
            dir,
            "demo",
            "--participants",
            2,
            "--transfers",
            6,
            "--fault",
            "crash",
            "--json",
            dir.resolve("report.json"));

    assertThat(output).contains("6 committed").contains("Audit      balanced");
    assertThat(read("report.json").get("misbehaviours").asInt()).isOne();
    assertThat(read("report.json").get("viewChanges").asInt()).isPositive();
  }

  @Test
  void aLoneCoordinatorReallySplitsATransfer() throws Exception {
    String output =
        Bftdc.run(
            1,
            dir,
            "demo",
            "--replicas",
            1,
            "--participants",
            2,
            "--transfers",
            3,
            "--fault",
            "split-decision",
            "--dir",
            dir.resolve("demo"),
            "--json",
            dir.resolve("report.json"));

    assertThat(output).contains("Audit      FAILED");
    assertThat(read("report.json").get("nonAtomic").asInt()).isPositive();
  }

  @Test
  void aServingDemoListsItsNodesAndASecondRunCarriesOn() throws Exception {
    List<Long> pids = new ArrayList<>();
    try (Bftdc demo =
        new Bftdc(dir, "demo", "--serve", "--replicas", 1, "--participants", 2, "--dir", dir)) {
      Eventually.holds(() -> assertThat(dir.resolve("demo.json")).exists());
      String manager = read("demo.json").get("manager").asText();
      JsonNode nodes = read("demo.json").get("nodes");
      nodes.forEach(node -> pids.add(node.get("pid").asLong()));
      assertThat(nodes.findValuesAsText("role"))
          .containsExactly("replica", "bank", "bank", "manager");
      assertThat(Bftdc.run(1, dir, "demo", "--dir", dir)).contains("another run is using");

      ProcessHandle replica = ProcessHandle.of(pids.get(0)).orElseThrow();
      replica.destroyForcibly();
      replica.onExit().join();
      Process again =
          new ProcessBuilder(Json.MAPPER.treeToValue(nodes.get(0).get("command"), String[].class))
              .directory(new File("/"))
              .start();
      try {
        Eventually.holds(
            () ->
                assertThat(Web.get(nodes.get(0).get("url").asText() + "/health").statusCode())
                    .isEqualTo(200));
        Eventually.holds(
            () -> assertThat(Web.transfer(manager, "t1", 100).body()).contains("committed"));
        Eventually.holds(
            () ->
                assertThat(Web.get(manager + "/api/banks/bank-1").body())
                    .isEqualTo("{\"totalCents\":1000000100,\"inDoubt\":0,\"transfers\":[\"t1\"]}"));
      } finally {
        again.destroy();
        again.waitFor();
      }
      demo.process.destroy();
      demo.await(0);
    }
    assertThat(pids).allSatisfy(pid -> assertThat(ProcessHandle.of(pid)).isEmpty());

    assertThat(Bftdc.run(0, dir, "demo", "--transfers", 2, "--dir", dir))
        .contains("2 committed")
        .contains("3 transfers, 0 in doubt");
    assertThat(Bftdc.run(2, dir, "demo", "--replicas", 4, "--dir", dir))
        .contains("was made with --replicas 1");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "--replicas=3",
        "--participants=1",
        "--transfers=-1",
        "--transfers=many",
        "--fault=lazy",
        "--resource=h2",
        "--colour=red"
      })
  void aWrongOptionIsNamedWithStatus2(String option) {
    StringWriter errors = new StringWriter();

    assertThat(Main.commandLine().setErr(new PrintWriter(errors)).execute("demo", option))
        .isEqualTo(2);
    assertThat(errors.toString()).contains(option.substring(0, option.indexOf('=')));
  }
}
