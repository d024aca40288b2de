package org.bftdc.internal.coordinator;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import org.apache.commons.io.file.PathUtils;
import org.bftdc.internal.node.Host;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.replica.Admission;
import org.bftdc.internal.runtime.config.NodeConfig;
import org.bftdc.internal.runtime.loop.Store;
import org.bftdc.internal.runtime.settings.InvalidConfigException;
import org.bftdc.internal.runtime.store.DamagedStoreException;
import org.bftdc.internal.runtime.store.Marker;
import org.bftdc.internal.runtime.store.NodeStore;

/**
 * Makes a replica's store. That takes an explicit command: a replica that started on an empty store
 * by accident could contradict what it had signed.
 */
public final class ReplicaStore {
  public static final String NO_STORE =
      "use 'bftdc init' for a new replica; if its store is lost, use 'bftdc restore' with a back-up or 'bftdc rejoin' without";

  private ReplicaStore() {}

  public static Path folder(NodeConfig config) {
    return place(config).folder();
  }

  public static NodeStore place(NodeConfig config) {
    return new NodeStore(config, Role.REPLICA.label());
  }

  /** The first start of a new replica. */
  public static void create(NodeConfig config) throws IOException {
    Optional<Path> used = marker(config).find();
    if (used.isPresent()) {
      throw new IOException(
          config.self().name()
              + " has had a store before (see "
              + used.get()
              + "); if that is lost, use 'bftdc rejoin'");
    }
    make(config, Admission::rejoined);
  }

  /**
   * A new store for a replica that has lost its own.
   *
   * @return the time up to which it refuses the transactions that are created
   */
  public static Instant rejoin(NodeConfig config, Clock clock) throws IOException {
    return make(config, store -> fence(store, config, clock));
  }

  /** As {@link #rejoin}, with the decisions in a back-up or in an old store. */
  public static Instant restore(NodeConfig config, Path source, Clock clock) throws IOException {
    return make(
        config,
        store -> {
          try {
            if (Files.isDirectory(source)) {
              try (Store old = place(config).snapshotAt(source)) {
                backup(config).copy(old, store);
              }
            } else {
              backup(config).read(source, store);
            }
          } catch (DamagedStoreException e) {
            throw e.advising("restore a back-up instead, or use 'bftdc rejoin'");
          }
          return fence(store, config, clock);
        });
  }

  public static void backUp(NodeConfig config, Path file) throws IOException {
    checkRole(config);
    try (Store snapshot = place(config).snapshot()) {
      backup(config).write(snapshot, file);
    } catch (DamagedStoreException e) {
      throw e.advising(place(config).remedy());
    }
  }

  private static Backup backup(NodeConfig config) {
    return new Backup(config.group().group().id(), config.self().key());
  }

  /** Uses the latest time that the clock has read, since it may have been set back after that. */
  private static long fence(Store store, NodeConfig config, Clock clock) throws IOException {
    long wall = Math.max(clock.millis(), place(config).generation().latestTime());
    store.write(List.of(Admission.rejoin(wall, config.tuning())));
    return Admission.rejoined(store);
  }

  private static void checkRole(NodeConfig config) throws InvalidConfigException {
    if (!config.self().roles().contains(Role.REPLICA)) {
      throw new InvalidConfigException(
          config.groupFile() + ": the 'role' of " + config.self().name() + " is not replica");
    }
  }

  private static Instant make(NodeConfig config, NodeStore.Content<Long> content)
      throws IOException {
    checkRole(config);
    if (place(config).find()) {
      throw new IOException(
          "the store "
              + folder(config)
              + " exists; if it is damaged, or is an old back-up, stop the replica, move the store away and use 'bftdc restore' or 'bftdc rejoin'");
    }
    if (Files.isDirectory(folder(config)) && !PathUtils.isEmptyDirectory(folder(config))) {
      throw new IOException(
          folder(config) + " holds files but no whole store; move it away, and try again");
    }
    long fence = place(config).create(content);
    marker(config).write("This key has had a replica store. Keep this file with the key.\n");
    return Instant.ofEpochMilli(fence);
  }

  static Store open(Host host) throws IOException {
    NodeConfig config = host.config();
    if (!place(config).find()) {
      throw new IOException("there is no store at " + folder(config) + "; " + NO_STORE);
    }
    return host.machines().store(Role.REPLICA.label());
  }

  private static Marker marker(NodeConfig config) throws InvalidConfigException {
    return Marker.of(config, "used");
  }
}
