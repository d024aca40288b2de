package org.bftdc.internal.runtime.store;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.runtime.config.NodeConfig;
import org.bftdc.internal.runtime.loop.Store;
import org.bftdc.internal.runtime.settings.InvalidConfigException;

/** One of the stores in a node's store folder, whether it has been made or not. */
public record NodeStore(NodeConfig config, String name) {
  private static final List<String> NAMES =
      List.of(
          Role.REPLICA.label(),
          Role.PARTICIPANT.label(),
          Role.INITIATOR.label(),
          "subordinate",
          "stock-participants",
          "stock-initiators",
          "interposed");

  public NodeStore {
    if (!NAMES.contains(name)) {
      throw new IllegalArgumentException("doctor would not check a store named " + name);
    }
  }

  /** Every store that a node of any kind can have. */
  public static List<NodeStore> all(NodeConfig config) {
    return NAMES.stream().map(name -> new NodeStore(config, name)).toList();
  }

  public Path folder() {
    return config.store().resolve(name);
  }

  public boolean exists() {
    return RocksStore.exists(folder());
  }

  /** As {@link #exists}, but true for the remains of a store. Throws if it cannot look. */
  public boolean find() throws IOException {
    return RocksStore.find(folder());
  }

  public boolean ofReplica() {
    return name.equals(Role.REPLICA.label());
  }

  public Generation generation() throws InvalidConfigException {
    return new Generation(config, name);
  }

  /** What to do if it is damaged. */
  public String remedy() {
    return "stop the node, move "
        + folder()
        + (ofReplica()
            ? " away, and use 'bftdc restore' with a back-up or 'bftdc rejoin' without"
            : " away, and start the node again");
  }

  /** Opens it or makes it. A damaged one and an old copy are refused, and left as they are. */
  public RocksStore open() throws IOException {
    Generation generation = generation();
    Optional<Generation.Note> note = generation.read();
    try {
      return RocksStore.open(
          folder(), group(), config.self().key(), found -> generation.refuseOldCopy(note, found));
    } catch (DamagedStoreException e) {
      throw e.advising(remedy());
    }
  }

  /** Writes the first entries of a new store. */
  public interface Content<T> {
    T writeTo(Store store) throws IOException;
  }

  /**
   * Makes it in another folder and then moves it here, so that a crash never leaves a store that
   * lacks its first entries.
   */
  public <T> T create(Content<T> content) throws IOException {
    Path draft = Files.createTempDirectory(Files.createDirectories(config.store()), "draft");
    try {
      T result;
      try (RocksStore store = RocksStore.open(draft, group(), config.self().key())) {
        result = content.writeTo(store);
        store.sync();
        generation().note(store, generation().latestTime());
      }
      Files.move(draft, folder(), StandardCopyOption.ATOMIC_MOVE);
      return result;
    } finally {
      // RocksDB makes no folders within its own.
      Stream.ofNullable(draft.toFile().listFiles()).flatMap(Stream::of).forEach(File::delete);
      draft.toFile().delete();
    }
  }

  /** Opens it for reading, as it is at this instant. Its node may be running. */
  public Store snapshot() throws IOException {
    return snapshotAt(folder());
  }

  /** The same for a copy, or for the store after it has been moved away. */
  public Store snapshotAt(Path folder) throws IOException {
    return RocksStore.snapshot(folder, group(), config.self().key());
  }

  /** As {@link #snapshot}, but refuses an old copy. */
  public Store latestSnapshot() throws IOException {
    Generation generation = generation();
    // Before the snapshot, since a running node moves both on.
    Optional<Generation.Note> note = generation.read();
    return RocksStore.snapshot(folder(), group(), config.self().key())
        .closedUnless(found -> generation.refuseOldCopy(note, found));
  }

  private Digest group() {
    return config.group().group().id();
  }
}
