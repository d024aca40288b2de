package org.bftdc.internal.coordinator;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.bftdc.initiator.Initiator;
import org.bftdc.internal.coordinator.doctor.Finding;
import org.bftdc.internal.coordinator.doctor.PeerChecks;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.rules.RecordSigner;
import org.bftdc.internal.runtime.call.Scope;
import org.bftdc.internal.runtime.group.GroupFile;
import org.bftdc.internal.testbed.cluster.Cluster;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.Newcomers;
import org.bftdc.internal.testbed.cluster.OneJvm;
import org.bftdc.internal.testbed.cluster.Resource;
import org.bftdc.internal.testbed.cluster.TestbedNode;
import org.bftdc.internal.testkit.Cli;
import org.bftdc.internal.testkit.Commands;
import org.bftdc.internal.testkit.Eventually;
import org.bftdc.internal.testkit.MovableClock;
import org.bftdc.internal.testkit.Web;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The operators' commands on a running group. The nodes' clocks leap over the waits. */
class SetChangeTest {
  private static final Duration PAST_THE_CLOSE = Duration.ofMinutes(62);

  @TempDir Path dir;
  private final MovableClock clock = new MovableClock();
  private Layout layout;
  private Cluster cluster;
  private OneJvm nodes;
  private int transfers;

  private void found(int replicas) throws IOException {
    layout = new Layout(dir, replicas, 2, Resource.NONE).create();
    cluster = new Cluster(layout);
    nodes = new OneJvm(layout);
  }

  private void start(List<String> names) throws IOException {
    for (String name : names) {
      nodes.start(name, null, clock);
    }
  }

  @AfterEach
  void stop() {
    nodes.close();
  }

  private String transfer() throws Exception {
    JsonNode answer = Web.json(Web.transfer(cluster.url(Layout.MANAGER), "t" + ++transfers, 5));
    assertThat(answer.path("outcome").asText()).as("%s", answer).isEqualTo("committed");
    return answer.path("transaction").asText();
  }

  private void awaitFile(List<String> names) throws Exception {
    Digest fingerprint = GroupFile.read(layout.groupFile()).fingerprint();
    Eventually.holds(
        () ->
            assertThat(names)
                .allMatch(name -> nodes.host(name).membership().fingerprint().equals(fingerprint)));
  }

  private String status(String node) {
    return Cli.run(0, "status", "-c", layout.configFile(node)).replaceAll(" +", " ");
  }

  private String doctor(String node) throws Exception {
    return PeerChecks.run(layout.config(node), clock).stream()
        .map(Finding::text)
        .collect(Collectors.joining("\n"))
        .replaceAll(" +", " ");
  }

  private String verifiedReceipt(String node, String tx) {
    Path file = dir.resolve(node + tx + ".json");
    Cli.run(0, "receipt", tx, "-c", layout.configFile(node), "-o", file);
    return Cli.run(0, "verify", "-g", layout.groupFile(), file);
  }

  @Test
  void oneReplicaBecomesFourWithABranchPreparedAcrossTheChange() throws Exception {
    found(1);
    start(layout.nodes());
    String yesterday = Files.readString(layout.groupFile());
    cluster.holdPrepared("bank-0", Instant.now().plus(Duration.ofDays(1)));
    String before = transfer();

    start(Newcomers.join(layout, 3, List.of(), Instant.now()));
    awaitFile(layout.nodes());
    assertThat(status("replica-2"))
        .contains("Set 1 replica-0", "closing", "its transactions may live until", "is in force");
    assertThat(doctor(Layout.MANAGER))
        .contains("warning sets set 1 is weaker than the others")
        .doesNotContain("problem");

    clock.advance(PAST_THE_CLOSE);
    Eventually.holds(
        () -> assertThat(status(Layout.MANAGER)).contains("it waits for replica-0, bank-0\n"));
    assertThat(doctor(Layout.MANAGER))
        .contains("draining", "wait for replica-0, bank-0 (up)")
        .doesNotContain("--give-up-on");
    assertThat(Cli.run(0, "tx", "show", before, "-c", layout.configFile("bank-0")))
        .contains("in-doubt")
        .containsPattern("Set +1");
    cluster.holdPrepared("bank-0", Instant.EPOCH);
    Eventually.holds(() -> assertThat(status(Layout.MANAGER)).contains("is drained\n"));
    assertThat(doctor(Layout.MANAGER)).contains("is drained").doesNotContain("weaker");

    nodes.stop("replica-0");
    String after = transfer();
    assertThat(verifiedReceipt(Layout.MANAGER, before))
        .contains("in set 1, which has 1.", "Begun by manager");
    assertThat(verifiedReceipt(Layout.MANAGER, after)).contains("in set 2, which has 4.");
    Eventually.holds(
        () -> assertThat(cluster.audit(Map.of(), Duration.ofSeconds(5)).clean()).isTrue());

    String today = Files.readString(layout.groupFile());
    Files.writeString(layout.groupFile(), yesterday);
    nodes.host(Layout.MANAGER).membership().refresh();
    assertThat(nodes.host(Layout.MANAGER).membership().get().sets()).hasSize(2);
    nodes.stop("bank-0");
    assertThatThrownBy(() -> start(List.of("bank-0"))).hasMessageContaining("lacks set 2");
    for (String node : List.of("bank-0", "replica-0")) {
      assertThat(Commands.bftdc(1, "doctor", "-c", layout.configFile(node)))
          .contains("lacks set 2", "from another member");
    }
    assertThat(status(Layout.MANAGER)).contains("Group file refused", "lacks set 2");
    String metrics = cluster.operator(Layout.MANAGER).status().console() + "metrics";
    assertThat(Web.get(metrics).body())
        .contains("group_file_refused{node=\"manager\"} 1.0", "healthy{node=\"manager\"} 1.0");
    Path receipt = dir.resolve(Layout.MANAGER + after + ".json");
    assertThat(Commands.bftdc(1, "verify", "-g", layout.groupFile(), receipt))
        .contains("the given group file is old");

    Files.writeString(layout.groupFile(), today);
    nodes.host(Layout.MANAGER).membership().refresh();
    assertThat(status(Layout.MANAGER)).doesNotContain("Group file refused");
  }

  /** As a mounted volume does it: the file is a link through a link, and that one is replaced. */
  private void mountGroupFile(Path volume, String version) throws IOException {
    Files.copy(
        layout.groupFile(), Files.createDirectories(volume.resolve(version)).resolve("group.conf"));
    Files.move(
        Files.createSymbolicLink(volume.resolve("next"), Path.of(version)),
        volume.resolve("data"),
        StandardCopyOption.ATOMIC_MOVE);
  }

  @Test
  void aReplicaIsReplacedThoughOneBankLagsAndThenNeverAnswers() throws Exception {
    found(4);
    Path volume = dir.resolve("volume");
    mountGroupFile(volume, "first");
    Files.writeString(
        layout.configFile("bank-1"),
        "group = "
            + Files.createSymbolicLink(volume.resolve("group.conf"), Path.of("data/group.conf")));
    start(layout.nodes());
    transfer();

    start(Newcomers.join(layout, 1, List.of("replica-0"), Instant.now()));
    awaitFile(layout.nodes().stream().filter(name -> !name.equals("bank-1")).toList());
    Eventually.holds(
        () ->
            assertThat(status("replica-1"))
                .containsPattern("bank-1 participant .* older")
                .containsPattern("bank-0 participant .* same"));
    assertThat(doctor("replica-1")).containsPattern("problem fingerprint bank-1 .* older");
    assertThat(Web.transfer(cluster.url(Layout.MANAGER), "late", 5).body())
        .contains("aborted", "group file is old");
    mountGroupFile(volume, "second");
    awaitFile(layout.nodes());
    transfer();

    nodes.stop("bank-1");
    clock.advance(PAST_THE_CLOSE);
    // Replicas wait too if the bank stopped with an Ack still in its queue.
    Eventually.holds(
        () ->
            assertThat(status("replica-1"))
                .containsPattern("it waits for (replica-\\d, )*bank-1\n"));
    assertThat(doctor("replica-1")).contains("--give-up-on");
    Commands.bftdc(
        0, "group", "--out", layout.groupFile(), layout.groupFile(), "--give-up-on", "bank-1");
    for (String node : List.of("replica-1", "replica-2")) {
      Eventually.holds(
          () ->
              assertThat(status(node))
                  .contains("switch off replica-0", "no longer waits for bank-1"));
    }

    // What a node has found stays found, and a node that comes later takes their word.
    List.of("replica-0", "replica-1", "replica-3").forEach(nodes::stop);
    start(List.of("replica-1", "bank-1"));
    assertThat(status("replica-1")).contains("is drained");
    Eventually.holds(() -> assertThat(status("bank-1")).contains("is drained"));
    assertThat(doctor("replica-1")).doesNotContain("reachable replica-0");
    transfer();
  }

  @Test
  void twoSetsShareTheLoadAndOneWithoutAQuorumIsPassedOver() throws Exception {
    layout = new Layout(dir, 1, 2, Resource.NONE, List.of(), 2).create();
    cluster = new Cluster(layout);
    nodes = new OneJvm(layout);
    start(layout.nodes());
    assertThat(
            List.of(
                verifiedReceipt(Layout.MANAGER, transfer()),
                verifiedReceipt(Layout.MANAGER, transfer())))
        .anyMatch(text -> text.contains("in set 1"))
        .anyMatch(text -> text.contains("in set 2"));

    nodes.stop("replica-0");
    Eventually.holds(
        () -> assertThat(nodes.host(Layout.MANAGER).outbox().problems()).containsKey("replica-0"));
    for (int i = 0; i < 4; i++) {
      transfer();
    }
    assertThat(Web.get(cluster.operator(Layout.MANAGER).status().console() + "metrics").body())
        .contains("bftdc_set_spare_replicas{node=\"manager\",set=\"1\"} -1.0", "set=\"2\"} 0.0");
  }

  /** The bank's clock reads a time before the end of a set that it has found drained. */
  private TestbedNode bankWithADrainedSet() throws IOException {
    TestbedNode bank = nodes.open("bank-0", clock);
    bank.membership().noteDrained(bank.membership().get().id());
    return bank;
  }

  @Test
  void noFileBringsADrainedSetBackThoughTheClockIsSetBack() throws Exception {
    found(1);
    Newcomers.join(layout, 1, List.of("replica-0"), Instant.now().plus(Duration.ofDays(2)));
    String earlier = Files.readString(layout.groupFile());
    Newcomers.takeOver(layout, Instant.now().plus(Duration.ofDays(1)));
    TestbedNode bank = bankWithADrainedSet();
    Digest fingerprint = bank.membership().fingerprint();

    Files.writeString(layout.groupFile(), earlier);
    bank.membership().refresh();

    assertThat(bank.membership().fingerprint()).isEqualTo(fingerprint);
  }

  @Test
  void aParticipantJoinsNoSetThatItHasFoundDrainedThoughTheClockIsSetBack() throws Exception {
    found(1);
    Newcomers.join(layout, 1, List.of("replica-0"), Instant.now().plus(Duration.ofDays(1)));
    TestbedNode bank = bankWithADrainedSet();
    TestbedNode other = nodes.open("bank-1", clock);
    RecordSigner manager = nodes.open(Layout.MANAGER, clock).recordSigner();
    long now = clock.millis();
    Signed<Activation> lure =
        manager
            .in(manager.group().id())
            .sign(Digest.ZERO, new Activation(Digest.ZERO, now, now + 600_000, 0));

    assertThat(Scope.join(other.context(), other.recordSigner(), lure, null).activation())
        .isEqualTo(lure);
    assertThatThrownBy(() -> Scope.join(bank.context(), bank.recordSigner(), lure, null))
        .hasMessageContaining("drained");
  }

  @Test
  void aSetThatIsStillToComeIsNoQuorum() throws Exception {
    found(1);
    start(Newcomers.join(layout, 1, List.of("replica-0"), Instant.now().plus(Duration.ofDays(1))));
    TestbedNode manager = nodes.open(Layout.MANAGER, clock);
    Initiator.on(manager).begin();
    Eventually.holds(() -> assertThat(manager.outbox().problems()).containsKey("replica-0"));

    assertThat(manager.quorumInReach()).isFalse();
  }

  @Test
  void aSetThatNeedsLargerMessagesThanTheNodeTakesIsRefused() throws Exception {
    found(1);
    Files.writeString(
        layout.configFile("bank-0"), "max-message-kb = 900\n", StandardOpenOption.APPEND);
    start(List.of("bank-0"));
    Newcomers.join(layout, 3, List.of(), Instant.now());

    nodes.host("bank-0").membership().refresh();
    assertThat(nodes.host("bank-0").membership().get().sets()).hasSize(1);
    assertThatThrownBy(() -> layout.config("bank-0"))
        .hasMessageContaining("needs max-message-kb = 1169");
  }
}
