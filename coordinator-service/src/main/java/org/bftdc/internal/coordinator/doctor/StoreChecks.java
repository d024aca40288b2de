package org.bftdc.internal.coordinator.doctor;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.time.Clock;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import org.bftdc.internal.coordinator.ReplicaStore;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.replica.ClockMark;
import org.bftdc.internal.runtime.config.NodeConfig;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.loop.Store;
import org.bftdc.internal.runtime.store.Generation;
import org.bftdc.internal.runtime.store.NodeStore;

/** Reads each of a node's stores in full, whether the node runs or not. */
final class StoreChecks {
  private static final String CHECK = "store";

  private StoreChecks() {}

  static List<Finding> run(NodeConfig config, Clock clock) {
    List<Finding> findings = new ArrayList<>();
    for (NodeStore place : NodeStore.all(config)) {
      try {
        if (place.find()) {
          findings.add(check(place, clock));
        } else if (place.ofReplica() && config.self().roles().contains(Role.REPLICA)) {
          findings.add(
              Finding.problem(
                  CHECK, "there is no store at " + place.folder(), ReplicaStore.NO_STORE));
        }
      } catch (IOException e) {
        findings.add(
            Finding.problem(
                CHECK,
                "there is no store that this user can reach: " + Errors.cause(e),
                "run as the node's user, and check the setting store"));
        // The others are in the same folder.
        break;
      }
    }
    return findings;
  }

  private static Finding check(NodeStore place, Clock clock) {
    try {
      Generation generation = place.generation();
      try (Store store = place.latestSnapshot()) {
        Optional<Finding> finding =
            place.ofReplica() ? ahead(store, place.config(), clock) : Optional.empty();
        if (finding.isPresent()) {
          return finding.get();
        }
      }
      return Files.isWritable(generation.file().resolveSibling("."))
          ? Finding.ok(
              CHECK,
              place.folder() + " is this node's, is whole, and is not known to be an old copy")
          : Finding.warning(
              CHECK,
              "an old copy of the store would go unnoticed",
              "let the node's user write " + generation.file() + ", or set markers");
    } catch (Generation.OldCopyException e) {
      return Finding.problem(CHECK, e.problem, e.remedy);
    } catch (IOException | UncheckedIOException e) {
      return Finding.problem(
          CHECK,
          e instanceof FileSystemException ? Errors.cause(e) : String.valueOf(e.getMessage()),
          "if the store is damaged, " + place.remedy());
    }
  }

  private static Optional<Finding> ahead(Store store, NodeConfig config, Clock clock) {
    long wall = clock.millis();
    return ClockMark.stored(store, config.group().group(), wall, config.tuning()).stream()
        .min(Comparator.comparingLong(ClockMark::from))
        .map(
            mark ->
                new Finding(
                    mark.from() <= wall ? Finding.Level.PROBLEM : Finding.Level.WARNING,
                    CHECK,
                    mark.effect(),
                    ClockMark.REMEDY));
  }
}
