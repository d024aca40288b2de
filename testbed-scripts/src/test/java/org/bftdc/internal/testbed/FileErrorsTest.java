package org.bftdc.internal.testbed;

import static org.assertj.core.api.Assertions.assertThat;
import static org.bftdc.internal.testkit.Commands.bftdc;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.bftdc.internal.coordinator.ReplicaStore;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.runtime.config.NodeConfig;
import org.bftdc.internal.runtime.store.RocksStore;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.Resource;
import org.bftdc.internal.testbed.cluster.Workspace;
import org.bftdc.internal.testkit.Commands;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Every command names the cause in words, whatever the state of its folders and files. */
class FileErrorsTest {
  /** A Java class, a stack frame, a temporary file, or a failure that nobody foresaw. */
  private static final String RAW =
      "\\w(Exception|Error)\\b|\\bjava\\.|\\bnull\\b|\\.part\\b|/draft\\d|\\d\\.new\\b|unexpected failure";

  private static final String ID = "a".repeat(64);

  @TempDir Path dir;
  private Layout layout;
  private Path node;
  private Path config;

  @BeforeEach
  void makeReplica() throws IOException {
    layout = new Layout(dir, 1, 2, Resource.NONE).create();
    node = layout.folder("replica-0");
    config = layout.configFile("replica-0");
  }

  private static void assertWords(String printed, String... cause) {
    assertThat(printed).doesNotContainPattern(RAW);
    Stream.of(cause).forEach(words -> assertThat(printed).contains(words));
  }

  private void assertEachSays(String cause, List<List<Object>> commands) {
    for (List<Object> command : commands) {
      assertWords(Commands.failing(command.toArray()), cause);
    }
  }

  @Test
  void aPathThatCannotBeUsedIsBlamedOnWhatIsWrongWithIt() throws IOException {
    Path file = Files.writeString(dir.resolve("file"), "text");
    Path link = Files.createSymbolicLink(dir.resolve("link"), dir.resolve("nowhere"));
    Path missing = dir.resolve("missing");
    Map<Path, String> folders =
        Map.of(
            missing, "the folder " + missing + " does not exist",
            file, file + " is a file",
            link, link + " is a link that leads nowhere");
    folders.forEach(
        (folder, cause) ->
            assertEachSays(
                cause,
                List.of(
                    List.of("backup", "-c", config, folder.resolve("x")),
                    List.of("evidence", "-c", config, "-o", folder.resolve("x")),
                    List.of("group", layout.groupFile(), "--out", folder.resolve("x")))));
    for (Path folder : List.of(file, link)) {
      Path below = folder.resolve("x");
      assertEachSays(
          folders.get(folder),
          List.of(
              List.of("keygen", "--name=n", "--role=replica", "--url=http://n", "--dir", below),
              List.of("demo", "--dir", below),
              List.of("demo", "--json", below),
              List.of("campaign", "--json", below),
              List.of("bench", "--quick", "--out", below)));
    }
    assertEachSays(
        "a folder, not a file",
        List.of(
            List.of("status", "-c", dir),
            List.of("verify", "-g", layout.groupFile(), dir),
            List.of("group", dir)));

    Workspace.delete(node.resolve("store"));
    folders.forEach(
        (folder, cause) ->
            assertWords(bftdc(1, "restore", "-c", config, folder.resolve("x")), cause));
    assertWords(bftdc(1, "restore", "-c", config, missing), missing + " does not exist");
    assertWords(bftdc(1, "restore", "-c", config, Files.createFile(missing)), "ends too soon");
    assertWords(bftdc(2, "group", layout.groupFile(), "--at", "Monday"), "not a time such as");
  }

  @ParameterizedTest
  @CsvSource({
    "store, file, is a file",
    "store, link, ",
    "store/replica, file, is a file",
    "store/replica/CURRENT, file, cannot open the store",
    "store/replica/CURRENT, folder, cannot open the store",
    "store/replica/CURRENT, nothing, ",
    "node.key, folder, a folder",
    "node.key, file, not a usable key"
  })
  void soIsAnythingInANodesFolder(String name, String replacement, String cause)
      throws IOException {
    Path path = node.resolve(name);
    Workspace.delete(path);
    switch (replacement) {
      case "file" -> Files.writeString(path, "text");
      case "folder" -> Files.createDirectory(path);
      case "link" -> Files.createSymbolicLink(path, dir.resolve("nowhere"));
      default -> assertThat(path).doesNotExist();
    }

    assertEachSays(
        Objects.toString(cause, "store"),
        List.of(
            List.of("replica", "-c", config),
            List.of("doctor", "-c", config),
            List.of("backup", "-c", config, dir.resolve("backup")),
            List.of("receipt", "-c", config, ID),
            List.of("evidence", "-c", config)));
    assertEachSays(
        "bftdc: ",
        List.of(
            List.of("init", "-c", config),
            List.of("rejoin", "-c", config),
            List.of("gateway", "-c", config),
            List.of("status", "-c", config),
            List.of("tx", "show", "-c", config, ID)));
  }

  @Test
  void aDamagedEntryInAStoreIsCalledSo() throws IOException {
    NodeConfig replica = layout.config("replica-0");
    for (String key : List.of("done/" + ID, "stamp")) {
      try (RocksStore store =
          RocksStore.open(
              ReplicaStore.folder(replica), replica.group().group().id(), replica.self().key())) {
        store.write(List.of(new Effect.Write(key, new byte[] {-1}, true)));
      }
      assertWords(bftdc(1, "receipt", "-c", config, ID), "is damaged");
    }
    assertWords(bftdc(1, "doctor", "-c", config), "is damaged");
  }
}
