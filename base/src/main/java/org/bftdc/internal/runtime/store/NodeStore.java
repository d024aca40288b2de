package org.bftdc.internal.runtime.store;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.runtime.config.NodeConfig;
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
          folder(),
          group(),
          config.self().key(),
          List.of(),
          found -> generation.refuseOldCopy(note, found));
    } catch (DamagedStoreException e) {
      throw e.advising(remedy());
    }
  }

  /** As {@link RocksStore#snapshot}. */
  public RocksStore snapshot() throws IOException {
    return RocksStore.snapshot(folder(), group(), config.self().key());
  }

  private Digest group() {
    return config.group().group().id();
  }
}
