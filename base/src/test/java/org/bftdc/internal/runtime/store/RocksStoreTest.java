package org.bftdc.internal.runtime.store;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Encoder;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RocksStoreTest {
  private static final Digest GROUP = new Digest(1, 1, 1, 1);
  private static final Digest NODE = new Digest(2, 2, 2, 2);

  @TempDir Path dir;

  private RocksStore open(Digest node) throws IOException {
    return RocksStore.open(dir.resolve("store"), GROUP, node);
  }

  private RocksStore snapshot() throws IOException {
    return RocksStore.snapshot(dir.resolve("store"), GROUP, NODE);
  }

  private static Effect.Write put(String key, int size) {
    return new Effect.Write(key, new byte[size], true);
  }

  @Test
  void entriesComeBackInOrderAfterReopening() throws IOException {
    try (RocksStore store = open(NODE)) {
      store.write(List.of(put("a/2", 2), put("a/1", 1), put("a/3", 3), put("b/1", 4)));
      store.write(List.of(new Effect.Write("a/3", null, false)));
      store.sync();
    }
    try (RocksStore store = open(NODE)) {
      assertThat(store.under("a/").keySet()).containsExactly("a/1", "a/2");
      assertThat(store.get("b/1")).hasSize(4);
    }
  }

  @Test
  void anotherNodesStoreALaterFormatAndASecondUserAreRefused() throws IOException {
    try (RocksStore store = open(NODE)) {
      assertThatThrownBy(() -> open(NODE)).hasMessageContaining("another process is using");
      assertThat(store.id()).isNotEqualTo(Digest.ZERO);
    }
    assertThatThrownBy(() -> open(GROUP)).hasMessageContaining("another group or key");
    try (RocksStore store = open(NODE)) {
      store.write(List.of(new Effect.Write("stamp", new Encoder().number(2).bytes(), true)));
    }
    assertThatThrownBy(() -> open(NODE)).hasMessageContaining("has format 2");
  }

  @Test
  void aSnapshotOfAStoreInUseKeepsAllThatCameBefore() throws IOException {
    try (RocksStore owner = open(NODE)) {
      owner.write(List.of(put("first", 1)));
      for (int round = 0; round < 8; round++) {
        try (RocksStore reader = snapshot()) {
          // Enough for the owner to flush, compact and delete files meanwhile.
          for (int i = 0; i < 50; i++) {
            owner.write(List.of(put("key/" + i + "/" + round, 100_000)));
          }

          assertThat(reader.under("key/")).hasSize(50 * round);
          assertThatThrownBy(() -> reader.write(List.of(put("key", 1))))
              .hasMessageContaining("Not supported");
        }
      }
    }
    assertThat(dir.resolve("store")).isDirectoryNotContaining(Files::isDirectory);
  }

  @Test
  void damageInTheMiddleOfTheLogIsNotSkipped() throws IOException {
    try (RocksStore store = open(NODE)) {
      IntStream.range(0, 100).forEach(i -> store.write(List.of(put("promise/" + i, 1000))));
      store.sync();
    }
    try (Stream<Path> files = Files.list(dir.resolve("store"))) {
      Path log = files.filter(file -> file.toString().endsWith(".log")).findFirst().orElseThrow();
      byte[] bytes = Files.readAllBytes(log);
      bytes[20_000] ^= 1;
      Files.write(log, bytes);
    }

    assertThatThrownBy(this::snapshot).hasMessageContaining("is damaged");
    assertThatThrownBy(() -> open(NODE)).hasMessageContaining("is damaged");
  }

  @ParameterizedTest
  @ValueSource(strings = {"store-1", "store-1-chained"})
  void theSamplesOfFormatOneStillOpen(String name) throws Exception {
    Path folder = Files.createDirectory(dir.resolve("store"));
    try (Stream<Path> files =
        Files.list(Path.of(getClass().getResource("/samples/" + name).toURI()))) {
      for (Path file : files.toList()) {
        Files.copy(file, folder.resolve(file.getFileName()));
      }
    }
    try (RocksStore store = open(NODE)) {
      assertThat(store.get("in-a-table")).asString(UTF_8).isEqualTo("one");
      assertThat(store.get("in-the-log")).asString(UTF_8).isEqualTo("two");
    }
  }
}
