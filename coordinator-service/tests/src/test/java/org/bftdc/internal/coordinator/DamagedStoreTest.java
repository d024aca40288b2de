package org.bftdc.internal.coordinator;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.bftdc.internal.testkit.Commands.bftdc;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.bftdc.internal.coordinator.doctor.Finding;
import org.bftdc.internal.coordinator.doctor.LocalChecks;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.runtime.store.NodeStore;
import org.bftdc.internal.runtime.store.RocksStore;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.OneJvm;
import org.bftdc.internal.testbed.cluster.Resource;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What a node and the commands say of a damaged store. */
class DamagedStoreTest {
  @TempDir Path dir;
  private Layout layout;

  @BeforeEach
  void found() throws IOException {
    layout = new Layout(dir, 1, 2, Resource.NONE).create();
  }

  /** Three runs, which leave tables and a log. */
  private NodeStore used(String node, String name) throws IOException {
    NodeStore place = new NodeStore(layout.config(node), name);
    for (int run = 0; run < 3; run++) {
      try (RocksStore store = place.open();
          var ignored = place.generation().guard(store)) {
        store.write(List.of(new Effect.Write("entry/" + run, new byte[100], true)));
        store.sync();
      }
    }
    return place;
  }

  private static Map<Path, byte[]> files(NodeStore place) throws IOException {
    Map<Path, byte[]> files = new TreeMap<>();
    try (Stream<Path> all = Files.list(place.folder())) {
      for (Path file : all.toList()) {
        files.put(file, Files.readAllBytes(file));
      }
    }
    return files;
  }

  private static Path first(NodeStore place, String pattern) throws IOException {
    return files(place).keySet().stream()
        .filter(file -> file.getFileName().toString().matches(pattern))
        .findFirst()
        .orElseThrow();
  }

  private static void cut(Path file, double share) throws IOException {
    byte[] bytes = Files.readAllBytes(file);
    Files.write(file, Arrays.copyOf(bytes, (int) (bytes.length * share)));
  }

  private List<Finding> storeFindings(String node) throws IOException {
    return new LocalChecks(layout.config(node), layout.configFile(node), Clock.systemUTC())
        .run().stream().filter(finding -> finding.check().equals("store")).toList();
  }

  private void start(String node) throws IOException {
    try (OneJvm jvm = new OneJvm(layout)) {
      jvm.start(node, null, Clock.systemUTC());
    }
  }

  @ParameterizedTest
  @CsvSource({
    "replica-0, replica, bftdc rejoin",
    "bank-0, participant, start the node again",
    "manager, initiator, start the node again"
  })
  void aCutManifestIsRefusedAndLeftAloneAndTheAdviceWorks(String node, String name, String advice)
      throws IOException {
    NodeStore place = used(node, name);
    cut(first(place, "MANIFEST.*"), 2.0 / 3);
    Map<Path, byte[]> before = files(place);
    String[] words = {"is damaged", "move " + place.folder() + " away", advice};

    assertThatThrownBy(() -> start(node)).hasMessageContainingAll(words);
    assertThat(bftdc(1, "doctor", "--config", layout.configFile(node))).contains(words);
    assertThat(files(place)).containsExactlyEntriesOf(before);

    Files.move(place.folder(), place.folder().resolveSibling("damaged"));
    if (place.ofReplica()) {
      bftdc(0, "rejoin", "--config", layout.configFile(node));
    }
    start(node);
    assertThat(storeFindings(node)).extracting(Finding::level).containsExactly(Finding.Level.OK);
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aHalvedOrAlteredTableIsNamedAndGivesNoBackUp(boolean halved) throws IOException {
    NodeStore place = used("replica-0", "replica");
    Path config = layout.configFile("replica-0");
    Path table = first(place, ".*\\.sst");
    if (halved) {
      cut(table, 0.5);
    } else {
      byte[] bytes = Files.readAllBytes(table);
      bytes[10] ^= 1;
      Files.write(table, bytes);
    }
    Path backups = Files.createDirectory(dir.resolve("backups"));
    String[] words = {"is damaged", table.getFileName().toString(), "bftdc rejoin"};

    assertThat(bftdc(1, "doctor", "--config", config)).contains(words);
    assertThat(bftdc(1, "backup", "--config", config, backups.resolve("monday"))).contains(words);
    assertThat(backups).isEmptyDirectory();
    Path moved = Files.move(place.folder(), dir.resolve("damaged"));
    assertThat(bftdc(1, "restore", "--config", config, moved)).contains(words);
    assertThat(place.folder()).doesNotExist();
  }

  @Test
  void doctorReadsEveryKindOfStoreWhileItIsInUse() throws IOException {
    for (NodeStore place : NodeStore.all(layout.config("bank-0"))) {
      if (!place.ofReplica()) {
        try (RocksStore store = used("bank-0", place.name()).open()) {
          String folder = store.folder() + " ";
          assertThat(storeFindings("bank-0"))
              .anyMatch(each -> each.level() == Finding.Level.OK && each.fact().contains(folder));
          Path table = first(place, ".*\\.sst");
          cut(table, 0.5);
          assertThat(storeFindings("bank-0"))
              .anyMatch(
                  each ->
                      each.level() == Finding.Level.PROBLEM
                          && each.fact().contains(table.toString()));
        }
      }
    }
    assertThat(storeFindings("bank-0")).hasSize(6);
  }

  @Test
  void aLogThatIsCutAfterAPowerCutIsMissedByTheNoteBesideTheKey() throws IOException {
    NodeStore place = used("bank-0", "participant");
    Path count = place.folder().resolve("SYNCED");
    byte[] lagging;
    try (RocksStore store = place.open();
        var ignored = place.generation().guard(store)) {
      lagging = Files.readAllBytes(count);
      store.write(List.of(new Effect.Write("vote", new byte[100], true)));
      store.sync();
    }
    Files.write(count, lagging);
    cut(first(place, ".*\\.log"), 0.5);
    Map<Path, byte[]> before = files(place);

    assertThatThrownBy(place::open).hasMessageContaining("has seen a later one");
    assertThat(files(place)).containsExactlyEntriesOf(before);
  }
}
