package org.bftdc.internal.coordinator;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.time.Clock;
import java.util.List;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.replica.Admission;
import org.bftdc.internal.runtime.Host;
import org.bftdc.internal.runtime.config.NodeConfig;
import org.bftdc.internal.runtime.loop.RocksStore;
import org.bftdc.node.ConfigurationException;

/**
 * A replica's store is made by an explicit command, never by starting: a replica that began afresh
 * without knowing it could contradict what it had signed.
 */
public final class ReplicaStore {
  private ReplicaStore() {}

  public static Path folder(NodeConfig config) {
    return config.store().resolve(Role.REPLICA.label());
  }

  /** The first start of a new replica. */
  public static void create(NodeConfig config) throws IOException {
    if (Files.exists(marker(config))) {
      throw new IOException(
          config.self().name()
              + " has had a store before (see "
              + marker(config)
              + "); if that is lost, use 'bftdc rejoin'");
    }
    make(config, List.of());
  }

  /** A new store for a replica that has lost its own. */
  public static void rejoin(NodeConfig config, Clock clock) throws IOException {
    make(config, List.of(Admission.rejoin(clock.millis(), config.tuning())));
  }

  private static void make(NodeConfig config, List<Effect.Write> initial) throws IOException {
    if (!config.self().roles().contains(Role.REPLICA)) {
      throw new ConfigurationException(
          config.groupFile() + ": the 'role' of " + config.self().name() + " is not replica");
    }
    if (RocksStore.exists(folder(config))) {
      throw new IOException(
          "the store "
              + folder(config)
              + " exists; if it is damaged, or is an old back-up, move it away and use 'bftdc rejoin'");
    }
    // Made aside, so that a crash never leaves a store that looks whole and lacks its first
    // entries.
    Path draft = Files.createTempDirectory(Files.createDirectories(config.store()), "draft");
    RocksStore.open(draft, config.group().group().id(), config.self().key(), initial).close();
    Files.move(draft, folder(config), StandardCopyOption.ATOMIC_MOVE);
    Files.writeString(
        marker(config), "This key has had a replica store. Keep this file with the key.\n");
  }

  static RocksStore open(Host host) throws IOException {
    NodeConfig config = host.config();
    if (!RocksStore.exists(folder(config))) {
      throw new IOException(
          "there is no store at "
              + folder(config)
              + "; use 'bftdc init' for a new replica, or 'bftdc rejoin' if its store is lost");
    }
    return host.store(Role.REPLICA.label());
  }

  /** Beside the key, which is what a lost store leaves behind. */
  private static Path marker(NodeConfig config) throws ConfigurationException {
    Path key = config.settings().path("key", "node.key");
    return key.resolveSibling(key.getFileName() + ".used");
  }
}
