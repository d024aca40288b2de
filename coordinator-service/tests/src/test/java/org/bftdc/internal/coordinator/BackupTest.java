package org.bftdc.internal.coordinator;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.bftdc.internal.testkit.Commands.bftdc;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.apache.commons.io.FileUtils;
import org.bftdc.initiator.Initiator;
import org.bftdc.initiator.Transaction;
import org.bftdc.internal.protocol.machine.CompletedTransactions;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.replica.CertifiedDecision;
import org.bftdc.internal.runtime.config.NodeConfig;
import org.bftdc.internal.runtime.store.Generation;
import org.bftdc.internal.runtime.store.RocksStore;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.Ports;
import org.bftdc.internal.testbed.cluster.Resource;
import org.bftdc.internal.testbed.cluster.Workspace;
import org.bftdc.internal.testkit.Commands;
import org.bftdc.internal.testkit.Eventually;
import org.bftdc.internal.testkit.Parties;
import org.bftdc.internal.testkit.Recorder;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag("slow")
class BackupTest {
  private static final String REPLICA = "replica-0";

  @TempDir Path dir;

  private static Initiator start(Parties parties) throws IOException {
    parties.participant(
        "bank-0",
        on -> on.durable("store", new Recorder("store", new CopyOnWriteArrayList<>())),
        (work, text) -> work.enlist("store"));
    return parties.initiator();
  }

  private static Digest commit(Parties parties, Initiator initiator) throws Exception {
    try (Transaction transaction = initiator.begin()) {
      parties.call(transaction, "bank-0", "work");
      transaction.commit();
      return Digest.parse(transaction.id());
    }
  }

  private static RocksStore read(NodeConfig config) throws IOException {
    return RocksStore.snapshot(
        ReplicaStore.folder(config), config.group().group().id(), config.self().key());
  }

  @Test
  void aRestoredReplicaKeepsItsDecisionsAndStaysOutOfWhatWasOpenOrCameAfter() throws Exception {
    try (Parties parties = new Parties(dir, 4, "clock-skew = 1s\n")) {
      Initiator initiator = start(parties);
      NodeConfig config = parties.layout.config(REPLICA);
      Path file = parties.layout.configFile(REPLICA);
      // With one of four down, the replica in question is part of every quorum.
      parties.replicas.stop("replica-3");
      Digest decided = commit(parties, initiator);
      Transaction open = initiator.begin(Duration.ofMinutes(5));
      parties.call(open, "bank-0", "work");
      Eventually.holds(
          () -> {
            try (RocksStore store = read(config)) {
              assertThat(CompletedTransactions.find(store, decided)).isPresent();
              assertThat(store.under("open/" + open.id())).isNotEmpty();
            }
          });
      bftdc(0, "backup", "--config", file, dir.resolve("backup"));
      Transaction after = initiator.begin(Duration.ofMinutes(5));
      parties.call(after, "bank-0", "work");

      parties.replicas.stop(REPLICA);
      assertThat(bftdc(1, "restore", "--config", file, dir.resolve("backup"))).contains("exists");
      Workspace.delete(ReplicaStore.folder(config));
      bftdc(0, "restore", "--config", file, dir.resolve("backup"));
      parties.replicas.start(REPLICA, null, Clock.systemUTC());
      parties.replicas.start("replica-3", null, Clock.systemUTC());
      open.commit();
      after.commit();

      // Once another replica is gone, no quorum forms without the restored one.
      parties.replicas.stop("replica-1");
      Eventually.holds(() -> commit(parties, initiator));
      parties.replicas.stop(REPLICA);
      try (RocksStore store = read(config)) {
        assertThat(
                CertifiedDecision.read(CompletedTransactions.find(store, decided).orElseThrow())
                    .proof())
            .hasSize(3);
        assertThat(store.under("").keySet())
            .noneMatch(key -> key.contains(open.id()) || key.contains(after.id()));
      }
    }
  }

  @Test
  void markersInAFolderOfTheirOwnGuardTheStoreAsWell() throws Exception {
    Path file = dir.resolve("north/node.conf");
    Commands.keygen(dir, "north", "replica", new Ports().nextUrl());
    bftdc(0, "group", "--out", dir.resolve("north/group.conf"), dir.resolve("north/north.card"));
    Files.writeString(file, "markers = store/markers\n");
    assertThat(bftdc(2, "init", "--config", file)).contains("outside the store");
    Files.writeString(file, "markers = ../markers\n");
    assertThat(bftdc(2, "init", "--config", file)).contains("is not a folder");
    Path markers = Files.createDirectory(dir.resolve("markers"));
    Path store = dir.resolve("north/store");

    bftdc(0, "init", "--config", file);
    assertThat(dir.resolve("north")).isDirectoryNotContaining("glob:**/node.key.*");
    Files.move(store, dir.resolve("old"));
    assertThat(bftdc(1, "init", "--config", file)).contains("has had a store before");
    bftdc(0, "rejoin", "--config", file);
    Workspace.delete(store);
    Files.move(dir.resolve("old"), store);
    assertThat(bftdc(1, "replica", "--config", file)).contains("is an old copy");

    // As when both volumes are lost, and the key's Secret has the marker.
    Workspace.delete(store);
    Files.move(markers.resolve("node.key.used"), dir.resolve("north/node.key.used"));
    assertThat(bftdc(1, "init", "--config", file)).contains("has had a store before");
  }

  @Test
  void aStoreThatWasCopiedBackIsRefusedUntilItIsRestored() throws Exception {
    try (Parties parties = new Parties(dir, 1, "")) {
      Initiator initiator = start(parties);
      NodeConfig config = parties.layout.config(REPLICA);
      Path file = parties.layout.configFile(REPLICA);
      Path store = ReplicaStore.folder(config);
      Path copy = dir.resolve("copy");
      Generation generation = new Generation(config, "replica");
      String decided = commit(parties, initiator).toString();
      parties.replicas.stop(REPLICA);
      FileUtils.copyDirectory(store.toFile(), copy.toFile());
      long copied = generation.read().orElseThrow().writes();
      // As a store of a release that kept no note.
      Files.delete(generation.file());
      parties.replicas.start(REPLICA, null, Clock.systemUTC());
      Eventually.holds(() -> commit(parties, initiator));
      Eventually.holds(
          () -> assertThat(generation.read().orElseThrow().writes()).isGreaterThan(copied + 1));
      parties.replicas.stop(REPLICA);

      Workspace.delete(store);
      FileUtils.copyDirectory(copy.toFile(), store.toFile());
      assertThat(bftdc(1, "replica", "--config", file)).contains("is an old copy", "bftdc restore");
      assertThat(bftdc(1, "doctor", "--config", file)).contains("is an old copy");

      Workspace.delete(store);
      bftdc(0, "restore", "--config", file, copy);
      parties.replicas.start(REPLICA, null, Clock.systemUTC());
      try (RocksStore restored = read(config)) {
        assertThat(restored.under("").keySet()).anyMatch(key -> key.contains(decided));
      }
      parties.replicas.stop(REPLICA);

      // The copy is of the store before the restore, whatever it counts.
      Workspace.delete(store);
      Files.move(copy, store);
      assertThat(bftdc(1, "replica", "--config", file)).contains("is an old copy");
    }
  }

  @Test
  void aPartyMayBeginANewStoreButNotGoBackToAnOldCopy() throws Exception {
    NodeConfig config = new Layout(dir, 1, 2, Resource.NONE).create().config("bank-0");
    Path store = config.store().resolve("participant");
    Path copy = dir.resolve("copy");
    run(config, store);
    FileUtils.copyDirectory(store.toFile(), copy.toFile());
    run(config, store);
    assertThatThrownBy(() -> run(config, copy)).hasMessageContaining("treat the store as lost");
    run(config, dir.resolve("new"));
  }

  private static void run(NodeConfig config, Path folder) throws Exception {
    try (RocksStore store = RocksStore.open(folder, Digest.ZERO, Digest.ZERO);
        AutoCloseable ignored = new Generation(config, "participant").guard(store)) {
      store.write(List.of(new Effect.Write("vote", new byte[1], true)));
      store.sync();
    }
  }

  @Test
  void aBadBackUpIsRefusedAndLeavesNoStore() throws Exception {
    Layout layout = new Layout(dir, 4, 2, Resource.NONE).create();
    Path file = layout.configFile(REPLICA);
    Path backup = dir.resolve("backup");
    bftdc(0, "backup", "--config", file, backup);
    assertThat(bftdc(1, "backup", "--config", file, backup)).contains("never replaces");
    bftdc(0, "backup", "--config", layout.configFile("replica-1"), dir.resolve("other"));
    Path store = ReplicaStore.folder(layout.config(REPLICA));
    Workspace.delete(store);
    byte[] bytes = Files.readAllBytes(backup);
    Path cut = Files.write(dir.resolve("cut"), Arrays.copyOf(bytes, bytes.length - 1));
    bytes[bytes.length - 6] ^= 1;
    Path flipped = Files.write(dir.resolve("flipped"), bytes);

    for (Path bad : List.of(cut, flipped, file)) {
      assertThat(bftdc(1, "restore", "--config", file, bad)).contains("is damaged");
    }
    assertThat(bftdc(1, "restore", "--config", file, dir.resolve("other")))
        .contains("another replica");
    assertThat(bftdc(1, "restore", "--config", file, dir)).contains("there is no store");
    assertThat(store.getParent()).isDirectoryNotContaining("glob:**/{replica,draft*}");
  }

  @Test
  void theSamplesOfFormatOneStillOpen() throws Exception {
    Digest group = Digest.parse("6d90c4ea87dac2434cc80bf6ee597959486f6f1fb23978234f8dbf2ed764739f");
    Digest node = Digest.parse("4f9826b895cdbb3a74d7d9c1075224d6ce824d1f108681cda43129ad26bf9955");
    try (RocksStore store = RocksStore.open(dir.resolve("store"), group, node)) {
      new Backup(group, node).read(sample("backup-1.gz"), store);
      assertThat(
              CertifiedDecision.read(
                      CompletedTransactions.find(
                              store,
                              Digest.parse(
                                  "5e40c97858df95b248bf96b97cdfb48a0e8897517cc1557cc14ea8a611a39bcd"))
                          .orElseThrow())
                  .outcome())
          .hasToString("COMMIT");
    }
    Generation generation =
        new Generation(
            new Layout(dir, 1, 2, Resource.NONE).create().config("bank-0"), "participant");
    Files.copy(sample("generation-1"), generation.file());
    assertThat(generation.read()).contains(new Generation.Note(Digest.ZERO.toString(), 1234, 0));
    Files.writeString(generation.file(), "format = 2\n");
    assertThatThrownBy(generation::read).hasMessageContaining("'format' must be 1");
  }

  private Path sample(String name) throws Exception {
    return Path.of(getClass().getResource(name).toURI());
  }
}
