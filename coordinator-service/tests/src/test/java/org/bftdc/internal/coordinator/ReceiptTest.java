package org.bftdc.internal.coordinator;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.bftdc.internal.bank.Books;
import org.bftdc.internal.bank.Json;
import org.bftdc.internal.coordinator.audit.Verifier;
import org.bftdc.internal.node.operator.AuditDocuments;
import org.bftdc.internal.protocol.audit.Conflict;
import org.bftdc.internal.protocol.audit.OutcomeEvidence;
import org.bftdc.internal.protocol.participant.BranchKey;
import org.bftdc.internal.protocol.participant.Ending;
import org.bftdc.internal.protocol.participant.Settlement;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.rules.SetSuccession;
import org.bftdc.internal.runtime.group.GroupFile;
import org.bftdc.internal.runtime.group.SeenSets;
import org.bftdc.internal.simulator.liar.Fault;
import org.bftdc.internal.testbed.cluster.Cluster;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.OneJvm;
import org.bftdc.internal.testbed.cluster.Resource;
import org.bftdc.internal.testkit.Cli;
import org.bftdc.internal.testkit.Eventually;
import org.bftdc.internal.testkit.Web;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Receipts and evidence: from real nodes, from earlier releases, and tampered with. */
class ReceiptTest {
  private static final Path SAMPLES = Path.of("src/test/resources/samples");
  private static final Path SIGNERS = SAMPLES.resolve("signers.conf");

  @TempDir Path dir;

  private static String transfer(Cluster cluster, String id, long cents) throws Exception {
    return Web.json(Web.transfer(cluster.url(Layout.MANAGER), id, cents))
        .get("transaction")
        .asText();
  }

  private String exportAndVerify(Layout layout, String node, Object... command) throws IOException {
    Path file = Files.createTempDirectory(dir, "out").resolve("paper.json");
    Cli.run(
        0,
        Stream.concat(Stream.of(command), Stream.of("-c", layout.configFile(node), "-o", file))
            .toArray());
    return Cli.run(0, "verify", "--group", layout.groupFile(), file);
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 4})
  void aReceiptVerifiesWithEveryNodeStopped(int replicas) throws Exception {
    Layout layout = new Layout(dir, replicas, 2, Resource.NONE).create();
    Cluster cluster = new Cluster(layout);
    String paid;
    String bounced;
    try (OneJvm nodes = new OneJvm(layout)) {
      nodes.startAll(null);
      paid = transfer(cluster, "paid", 5);
      nodes.stop("bank-1");
      bounced = transfer(cluster, "bounced", 5);
      Eventually.holds(
          () -> {
            assertThat(exportAndVerify(layout, "replica-0", "receipt", paid.substring(0, 12)))
                .contains("bank-1 voted prepared");
            assertThat(exportAndVerify(layout, "replica-0", "receipt", bounced))
                .contains("was aborted");
          });
      assertThat(Cli.run(0, "tx", "list", "--all", "-c", layout.configFile("replica-0")))
          .contains("committed", "aborted");
      for (String replica : layout.replicaNames()) {
        assertThat(cluster.operator(replica).status().evidence()).isEmpty();
      }
      // A node that has started again knows an ended transaction from its store alone.
      nodes.stop(Layout.MANAGER);
      nodes.start(Layout.MANAGER, null, Clock.systemUTC());
      assertThat(
              Cli.run(
                  0, "tx", "show", paid.substring(0, 12), "-c", layout.configFile(Layout.MANAGER)))
          .contains(paid, "committed");
    }

    assertThat(exportAndVerify(layout, "replica-0", "receipt", paid))
        .contains(paid + " was committed", "Begun by manager", "bank-0 voted prepared");
    assertThat(exportAndVerify(layout, "replica-0", "receipt", bounced.substring(0, 12)))
        .contains(bounced + " was aborted");
    assertThat(exportAndVerify(layout, Layout.MANAGER, "receipt", paid))
        .contains(paid + " was committed");
    assertThat(
            Cli.run(1, "verify", "--group", layout.groupFile(), SAMPLES.resolve("receipt-1.json")))
        .contains("another group");
    assertThat(Cli.run(1, "receipt", Digest.ZERO, "-c", layout.configFile("replica-0")))
        .contains("holds no outcome");
    assertThat(
            Cli.run(
                1, "receipt", paid, "-c", layout.configFile("replica-0"), "-o", layout.groupFile()))
        .contains("exists");
  }

  @Test
  void anEquivocatorAloneIsAccusedAndTheEvidenceOutlivesTheNodes() throws Exception {
    Layout layout = new Layout(dir, 4, 2, Resource.NONE).create();
    Cluster cluster = new Cluster(layout);
    List<String> correct = layout.replicaNames().subList(1, 4);
    try (OneJvm nodes = new OneJvm(layout)) {
      nodes.startAll(Fault.EQUIVOCATE);
      for (String replica : correct) {
        Eventually.holds(
            () -> {
              cluster.load(0, Books.ACCOUNTS).run(1, 2, sample -> {});
              assertThat(cluster.operator(replica).status().evidence()).isNotEmpty();
            });
      }
      assertThat(Web.get(cluster.operator("replica-1").status().console() + "metrics").body())
          .containsPattern("bftdc_evidence\\{member=\"replica-0\".*} [1-9]");
    }

    for (String replica : correct) {
      assertThat(exportAndVerify(layout, replica, "evidence").lines().skip(1))
          .isNotEmpty()
          .allMatch(line -> line.startsWith("replica-0 signed two different "));
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"receipt-1.json", "evidence-1.json"})
  void aChangeToAnyFieldOrAnySignedByteIsCaught(String sample) throws Exception {
    Verifier verifier = new Verifier(GroupFile.read(SIGNERS));
    JsonNode paper = Json.MAPPER.readTree(SAMPLES.resolve(sample).toFile());
    assertThat(verifier.check(paper.toString())).isNotEmpty();
    List<String> forgeries = new ArrayList<>();

    tamper(paper, () -> forgeries.add(paper.toString()));

    assertThat(forgeries)
        .hasSizeGreaterThan(800)
        .allSatisfy(
            text -> assertThatThrownBy(() -> verifier.check(text)).isInstanceOf(IOException.class));
  }

  /** Makes each change in turn, has it noted, and takes it back. */
  private static void tamper(JsonNode node, Runnable note) {
    if (node instanceof ObjectNode object) {
      for (String name : object.properties().stream().map(Map.Entry::getKey).toList()) {
        JsonNode value = object.get(name);
        object.put(name, value.asText() + "0");
        note.run();
        byte[] signed =
            name.equals("signed") ? Base64.getDecoder().decode(value.asText()) : new byte[0];
        for (int i = 0; i < signed.length; i++) {
          signed[i] ^= 1;
          object.put(name, Base64.getEncoder().encodeToString(signed));
          note.run();
          signed[i] ^= 1;
        }
        object.remove(name);
        note.run();
        object.set(name, value);
      }
      object.put("amount", 1_000_000);
      note.run();
      object.remove("amount");
    }
    node.forEach(child -> tamper(child, note));
  }

  @Test
  void genuineRecordsProveNothingWhenOneIsLeftOutOrRepeated() throws Exception {
    GroupFile signers = GroupFile.read(SIGNERS);
    Verifier verifier = new Verifier(signers);
    List<Signed<?>> all = new ArrayList<>();
    for (JsonNode record :
        Json.MAPPER.readTree(SAMPLES.resolve("receipt-1.json").toFile()).get("records")) {
      all.add(Signed.decode(Base64.getDecoder().decode(record.get("signed").asText())));
    }
    // The first is the exporter's own Decision, which the proof does not need.
    for (int i = 1; i < all.size(); i++) {
      List<Signed<?>> fewer = new ArrayList<>(all);
      fewer.remove(i);
      List<Signed<?>> padded = new ArrayList<>(fewer);
      padded.add(all.get(i - 1));
      for (List<Signed<?>> records : List.of(fewer, padded, all.subList(0, 2))) {
        String text =
            AuditDocuments.receipt(new OutcomeEvidence(records), signers.group()).toString();
        assertThatThrownBy(() -> verifier.check(text)).isInstanceOf(IOException.class);
      }
    }
    String framed =
        AuditDocuments.evidence(List.of(new Conflict(all.get(2), all.get(2))), signers.group())
            .toString();
    assertThatThrownBy(() -> verifier.check(framed)).hasMessageContaining("do not conflict");
  }

  /** These are in users' hands. Add samples for a new format; never edit these. */
  @Test
  void theSamplesOfFormatTwoStillVerify() throws Exception {
    Path group = SAMPLES.resolve("group-2.conf");
    assertThat(Cli.run(0, "verify", "-g", group, SAMPLES.resolve("receipt-2.json")))
        .contains(
            "aa937bafb852d8ade492c4c0f7e6bd8927c74d8ac3d3dca672fb1f3577b351ba",
            "was committed",
            "in set 2, which has 4",
            "bank-1 voted prepared");
    assertThat(Cli.run(0, "verify", "-g", group, SAMPLES.resolve("evidence-2.json")))
        .contains("replica-0 signed two different");

    Group sets = GroupFile.read(group).group();
    assertThat(SeenSets.read(SAMPLES))
        .isEqualTo(new SeenSets(SetSuccession.of(sets), Set.of(sets.id())))
        .isEqualTo(SeenSets.read(SAMPLES.resolve("with-checksum")));
  }

  @Test
  void aFileIsReadHoweverItWasSavedAndAFaultIsNamed() throws Exception {
    String text = Files.readString(SAMPLES.resolve("receipt-1.json"));
    Path file = dir.resolve("receipt.json");

    Files.writeString(file, text.replace("\n", "\r\n"), StandardCharsets.UTF_16);
    assertThat(Cli.run(0, "verify", "-g", SIGNERS, file)).contains("was committed");
    Files.writeString(file, text.replace("committed", "aborted"));
    assertThat(Cli.run(1, "verify", "-g", SIGNERS, file)).contains("NOT valid", "/outcome");
    Files.writeString(file, text.replace("\"format\" : 1", "\"format\" : 3"));
    assertThat(Cli.run(1, "verify", "-g", SIGNERS, file)).contains("reads formats 1 to 2");
    Files.writeString(file, text.replace("\"outcome\"", "\"outcome\" : \"aborted\", \"outcome\""));
    assertThat(Cli.run(1, "verify", "-g", SIGNERS, file)).contains("not JSON at line 6");
    Files.writeString(file, "");
    assertThat(Cli.run(1, "verify", "-g", SIGNERS, file))
        .contains("neither a receipt nor evidence")
        .doesNotContain("NOT valid");
    for (String other : List.of("<html>", text.substring(0, 300), text + "x", "[".repeat(5000))) {
      assertThat(Cli.run(1, "verify", "-g", SIGNERS, Files.writeString(file, other)))
          .contains("cannot be checked: it is not JSON")
          .doesNotContain("NOT valid", "`");
    }
  }

  @Test
  void aTimeMayBeSpelledOtherwiseButNotChanged() throws Exception {
    String text = Files.readString(SAMPLES.resolve("receipt-1.json"));
    String created = Json.MAPPER.readTree(text).get("created").asText();
    Path file = dir.resolve("receipt.json");

    for (String same :
        List.of(
            created.replace("Z", "+00:00"),
            created.replace("Z", "000+0000").replace('T', ' '),
            Instant.parse(created).atOffset(ZoneOffset.ofHours(-5)).toString())) {
      Files.writeString(file, text.replace(created, same));
      assertThat(Cli.run(0, "verify", "-g", SIGNERS, file)).contains(" at " + created);
    }
    for (String zone : List.of("+01:00", "1Z", "")) {
      Files.writeString(file, text.replace(created, created.replace("Z", zone)));
      assertThat(Cli.run(1, "verify", "-g", SIGNERS, file)).contains("NOT valid", "/created");
    }
  }

  @Test
  void storedEntriesOfFormatOneAreStillRead() throws Exception {
    byte[] settlement =
        Base64.getMimeDecoder().decode(Files.readString(SAMPLES.resolve("settlement-1.base64")));
    BranchKey key = BranchKey.parse("1".repeat(64) + "." + "2".repeat(64));
    Conflict conflict =
        Conflict.decode(
            Base64.getMimeDecoder().decode(Files.readString(SAMPLES.resolve("conflict-1.base64"))));

    assertThat(Settlement.decode(settlement))
        .isEqualTo(
            new Settlement(
                key,
                "db",
                Outcome.ABORT,
                1_800_000_000_000L,
                "ops",
                "locks held for a day",
                Ending.CLEAN,
                Outcome.COMMIT));
    assertThat(Settlement.decode(settlement).write().value()).isEqualTo(settlement);
    assertThat(GroupFile.read(SIGNERS).group().nameOf(conflict.accused())).isEqualTo("replica-0");
    assertThat(conflict.description())
        .isEqualTo("signed two different BaCommit records for view 0");
  }
}
