package org.bftdc.internal.runtime.store;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Encoder;
import org.bftdc.internal.protocol.record.ReplicaSet;
import org.bftdc.internal.protocol.rules.SetSuccession;
import org.bftdc.internal.runtime.group.SeenSets;
import org.bftdc.internal.runtime.settings.InvalidConfigException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.rocksdb.RocksDB;

/**
 * A damaged store is refused and left as it is, or has all that it had synced. No generation note
 * helps here. {@code -Dbftdc.damage.seed} and {@code -Dbftdc.damage.rounds} make a longer search.
 */
class StoreDamageTest {
  private static final Digest GROUP = new Digest(1, 1, 1, 1);
  private static final Digest NODE = new Digest(2, 2, 2, 2);
  private static final long SEED = Long.getLong("bftdc.damage.seed", 1);
  private static final int ROUNDS = Integer.getInteger("bftdc.damage.rounds", 3);

  /** How the store came to be as it is. */
  enum History {
    /** Only a log. */
    NEW,
    CLOSED,
    KILLED,
    /** Killed with an empty log, so that all is in tables. */
    KILLED_IDLE,
    /** A table has been written while it ran. */
    KILLED_AFTER_FLUSH,
    /** Killed in its first run after an earlier release's. */
    UPGRADED,
    /** The same, but this release had run on it before. */
    UPGRADED_AGAIN
  }

  @TempDir Path dir;
  private final Random random = new Random(SEED);
  private final Map<String, String> synced = new TreeMap<>();
  private int copies;

  private static RocksStore open(Path folder) throws IOException {
    return RocksStore.open(folder, GROUP, NODE);
  }

  private byte[] bytes(int size) {
    byte[] value = new byte[size];
    random.nextBytes(value);
    return value;
  }

  /** Adds, replaces and deletes entries. */
  private void work(RocksStore store, int batches) {
    for (int i = 0; i < batches; i++) {
      String key = "entry/" + random.nextInt(60);
      byte[] value = random.nextInt(5) == 0 ? null : bytes(1 + random.nextInt(2_500));
      store.write(List.of(new Effect.Write(key, value, true)));
      synced.compute(key, (same, old) -> value == null ? null : HexFormat.of().formatHex(value));
    }
    store.sync();
  }

  /** The files that the history leaves. A kill leaves them as they are while the store is open. */
  private Map<String, byte[]> live(History history) throws Exception {
    Path folder = dir.resolve("store");
    switch (history) {
      case NEW -> {}
      case UPGRADED -> asAnEarlierRelease(folder, 2);
      case UPGRADED_AGAIN -> {
        open(folder).close();
        asAnEarlierRelease(folder, 1);
      }
      default -> {
        open(folder).close();
        try (RocksStore store = open(folder)) {
          work(store, 40);
        }
      }
    }
    try (RocksStore store = open(folder)) {
      if (history == History.KILLED_AFTER_FLUSH) {
        work(store, 10);
        String log = only(files(folder), ".log");
        store.write(List.of(new Effect.Write("filler", new byte[9 << 20], false)));
        work(store, 1);
        while (Files.exists(folder.resolve(log))) {
          Thread.sleep(5);
        }
      }
      work(store, history == History.KILLED_IDLE ? 0 : 40);
      if (history != History.CLOSED) {
        return files(folder);
      }
    }
    return files(folder);
  }

  /** It keeps neither the chain nor the count. */
  private void asAnEarlierRelease(Path folder, int runs) throws Exception {
    NativeRocks.load(folder);
    for (int run = 0; run < runs; run++) {
      try (RocksHandle database = new RocksHandle(folder, RocksHandle.Mode.OWNER, false)) {
        RocksDB db = database.rocks();
        if (db.get("stamp".getBytes(UTF_8)) == null) {
          db.put(
              "stamp".getBytes(UTF_8),
              new Encoder().number(1).digest(GROUP).digest(NODE).digest(Digest.ZERO).bytes());
        }
        byte[] value = bytes(100);
        db.put(("entry/released-" + run).getBytes(UTF_8), value);
        synced.put("entry/released-" + run, HexFormat.of().formatHex(value));
      }
    }
  }

  private static Map<String, byte[]> files(Path folder) throws IOException {
    Map<String, byte[]> files = new TreeMap<>();
    try (Stream<Path> all = Files.list(folder)) {
      for (Path file : all.toList()) {
        files.put(file.getFileName().toString(), Files.readAllBytes(file));
      }
    }
    return files;
  }

  private static String only(Map<String, byte[]> files, String part) {
    List<String> names = files.keySet().stream().filter(name -> name.contains(part)).toList();
    assertThat(names).hasSize(1);
    return names.get(0);
  }

  /** A folder with those files, one of them changed, or left out if the change gives null. */
  private Path copy(Map<String, byte[]> files, String name, UnaryOperator<byte[]> change)
      throws IOException {
    Path folder = Files.createDirectory(dir.resolve("copy-" + copies++));
    Map<String, byte[]> changed = new HashMap<>(files);
    changed.compute(name, (same, bytes) -> change.apply(bytes.clone()));
    for (Map.Entry<String, byte[]> file : changed.entrySet()) {
      Files.write(folder.resolve(file.getKey()), file.getValue());
    }
    return folder;
  }

  private static UnaryOperator<byte[]> cut(int length) {
    return bytes -> Arrays.copyOf(bytes, length);
  }

  private static UnaryOperator<byte[]> flip(int at, int bits) {
    return bytes -> {
      bytes[at] ^= (byte) bits;
      return bytes;
    };
  }

  private static UnaryOperator<byte[]> zero(int from, int to) {
    return bytes -> {
      Arrays.fill(bytes, from, to, (byte) 0);
      return bytes;
    };
  }

  /** Where each entry of a manifest begins. A cut there leaves no trace in the file. */
  private static List<Integer> entryStarts(byte[] manifest) {
    List<Integer> starts = new ArrayList<>();
    for (int at = 0;
        at < manifest.length;
        at += 7 + (manifest[at + 4] & 0xff) + ((manifest[at + 5] & 0xff) << 8)) {
      starts.add(at);
    }
    return starts;
  }

  private Map<String, UnaryOperator<byte[]>> harms(String name, byte[] content) {
    Map<String, UnaryOperator<byte[]>> harms = new TreeMap<>(Map.of("deleted", bytes -> null));
    int size = content.length;
    // RocksDB writes these anew at each start, and that start takes most of the test's time.
    int rounds = name.matches("LOG.*|OPTIONS.*|IDENTITY") ? (ROUNDS + 2) / 3 : ROUNDS;
    for (int round = 0; size > 0 && round < rounds; round++) {
      int at = round == 1 ? size - 1 : random.nextInt(size);
      int bits = 1 + random.nextInt(255);
      int to = Math.min(size, at + 1 + random.nextInt(4096));
      harms.put("cut at " + at, cut(at));
      harms.put("byte " + at + " xor " + bits, flip(at, bits));
      harms.put("zeros from " + at + " to " + to, zero(at, to));
    }
    if (name.startsWith("MANIFEST")) {
      harms.put("cut to two thirds", cut(size * 2 / 3));
      entryStarts(content).forEach(at -> harms.put("cut at " + at, cut(at)));
    }
    return harms;
  }

  private void assertWhole(RocksStore store, String what) {
    Map<String, String> found = new TreeMap<>();
    store.under("entry/").forEach((key, value) -> found.put(key, HexFormat.of().formatHex(value)));
    assertThat(found.equals(synced)).as("%s: it has all that it had synced", what).isTrue();
  }

  /** Whether the node starts. A reader must come to the same verdict. */
  private boolean starts(Path folder, String what) throws IOException {
    Map<String, byte[]> before = files(folder);
    boolean readable = true;
    try (RocksStore store = RocksStore.snapshot(folder, GROUP, NODE)) {
      assertWhole(store, what);
    } catch (DamagedStoreException e) {
      readable = false;
    }
    try (RocksStore store = open(folder)) {
      assertWhole(store, what);
      assertThat(readable).as("%s: it starts, so it can be read", what).isTrue();
      return true;
    } catch (DamagedStoreException e) {
      assertThat(readable).as("%s: a reader must see %s", what, e).isFalse();
      assertThat(files(folder)).as(what).containsExactlyEntriesOf(before);
      return false;
    }
  }

  @ParameterizedTest
  @EnumSource
  void whateverBefallsOneFileTheStoreIsRefusedOrHasAllThatItSynced(History history)
      throws Exception {
    Map<String, byte[]> files = live(history);
    assertThat(starts(copy(files, "CURRENT", bytes -> bytes), "unharmed")).isTrue();
    List<String> refused = new ArrayList<>();

    for (Map.Entry<String, byte[]> file : files.entrySet()) {
      String name = file.getKey();
      for (Map.Entry<String, UnaryOperator<byte[]>> harm :
          harms(name, file.getValue()).entrySet()) {
        String what = "seed " + SEED + ", " + name + " " + harm.getKey();
        if (!starts(copy(files, name, harm.getValue()), what)) {
          refused.add(name);
        }
      }
    }

    assertThat(refused).contains("CURRENT", SyncedCount.NAME, only(files, "MANIFEST"));
  }

  @Test
  void anUnsyncedTailIsDroppedAndASyncedOneIsMissed() throws IOException {
    Path folder = dir.resolve("store");
    Map<String, byte[]> files;
    int safe;
    try (RocksStore store = open(folder)) {
      work(store, 10);
      safe = (int) Files.size(folder.resolve(only(files(folder), ".log")));
      store.write(List.of(new Effect.Write("unsynced/1", bytes(40_000), true)));
      store.write(List.of(new Effect.Write("unsynced/2", bytes(100), true)));
      files = files(folder);
    }
    String log = only(files, ".log");
    int size = files.get(log).length;

    for (UnaryOperator<byte[]> powerCut :
        List.of(
            zero(size - 20, size),
            zero(safe, size),
            zero(safe + 100, safe + 4196),
            cut(safe + 3),
            cut(size - 1),
            cut(size + 4096))) {
      Path copy = copy(files, log, powerCut);
      assertThat(starts(copy, "after a power cut")).isTrue();
      assertThat(starts(copy, "and once more")).isTrue();
    }
    for (UnaryOperator<byte[]> damage :
        List.of(zero(safe - 20, size), cut(safe - 1), flip(safe - 1, 1))) {
      assertThatThrownBy(() -> open(copy(files, log, damage)))
          .hasMessageContaining("is damaged: it has lost the last 3 of its 33 synced writes");
    }
  }

  @Test
  void aCountThatLagsAfterAPowerCutIsNoDamage() throws IOException {
    Path folder = dir.resolve("store");
    byte[] early;
    try (RocksStore store = open(folder)) {
      early = Files.readAllBytes(folder.resolve(SyncedCount.NAME));
      work(store, 10);
    }

    assertThat(starts(copy(files(folder), SyncedCount.NAME, bytes -> early), "lagging")).isTrue();
  }

  @Test
  void aTableThatIsCutOrAlteredIsNamedAlsoInAStoreOfAnEarlierRelease() throws Exception {
    Map<String, byte[]> files = files(Path.of(getClass().getResource("/samples/store-1").toURI()));
    String table = only(files, ".sst");

    for (UnaryOperator<byte[]> harm : List.of(cut(files.get(table).length / 2), flip(10, 1))) {
      assertThatThrownBy(() -> RocksStore.snapshot(copy(files, table, harm), GROUP, NODE))
          .hasMessageContainingAll("is damaged", table);
    }
  }

  @Test
  void theSeenSetsAreRefusedOrUnchangedWhereverTheyAreCutOrAltered() throws IOException {
    SeenSets seen =
        new SeenSets(
            List.of(
                new SetSuccession.Seen(GROUP, 1_800_000_000_000L),
                new SetSuccession.Seen(NODE, 1_900_000_000_000L),
                new SetSuccession.Seen(Digest.ZERO, ReplicaSet.NOT_RETIRED)),
            Set.of(GROUP));
    seen.write(dir);
    assertThat(SeenSets.read(dir)).isEqualTo(seen);
    Path file = dir.resolve("sets.conf");
    byte[] whole = Files.readAllBytes(file);

    for (int at = 0; at < whole.length; at++) {
      for (UnaryOperator<byte[]> harm :
          List.of(cut(at), flip(at, 1), flip(at, 1 + random.nextInt(255)))) {
        Files.write(file, harm.apply(whole.clone()));
        try {
          assertThat(SeenSets.read(dir)).as("seed %d, at %d", SEED, at).isEqualTo(seen);
        } catch (InvalidConfigException e) {
          assertThat(e).hasMessageContaining("sets.conf");
        }
      }
    }
  }
}
