package org.bftdc.internal.runtime.group;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.ReplicaSet;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.rules.SetSuccession;
import org.bftdc.internal.runtime.settings.InvalidConfigException;
import org.bftdc.internal.runtime.settings.Settings;
import org.bftdc.internal.runtime.settings.TextFile;

/**
 * What a node remembers of the replica sets, in its store folder. No file is written while there is
 * only the founding set, whose id is in every store.
 *
 * @param drained those that it has found drained, whose replicas may be gone by now
 */
public record SeenSets(List<SetSuccession.Seen> sets, Set<Digest> drained) {
  private static final String NAME = "sets.conf";

  public static SeenSets read(Path store) throws InvalidConfigException {
    if (!Files.exists(store.resolve(NAME))) {
      return new SeenSets(List.of(), Set.of());
    }
    Settings file = Settings.read(store.resolve(NAME));
    file.text("format");
    file.checkFormat();
    file.allowOnly(List.of("format", "checksum"));
    List<SetSuccession.Seen> sets = new ArrayList<>();
    Set<Digest> drained = new HashSet<>();
    for (Settings section : file.sections()) {
      section.allowOnly(List.of("until", "drained"));
      try {
        Digest id = Digest.parse(section.title());
        sets.add(new SetSuccession.Seen(id, section.time("until", ReplicaSet.NOT_RETIRED)));
        if (section.flag("drained")) {
          drained.add(id);
        }
      } catch (IllegalArgumentException e) {
        throw section.invalid(String.valueOf(e.getMessage()));
      }
    }
    SeenSets seen = new SeenSets(List.copyOf(sets), Set.copyOf(drained));
    // The checksum precedes the sets, so a file that is truncated before it has no sets.
    if (sets.size() < 2 || !file.optional("checksum").stream().allMatch(seen.checksum()::equals)) {
      throw file.invalid(
          "the file is damaged; check that the group file is the current one, and then delete this file");
    }
    return seen;
  }

  /** The sets to remember with the next group file. Throws if that file may not follow these. */
  public SeenSets followedBy(Path file, Group next, long wall) throws InvalidConfigException {
    // A drained set's end has passed, whatever the clock says now.
    long passed =
        sets.stream()
            .filter(set -> drained.contains(set.id()))
            .mapToLong(SetSuccession.Seen::until)
            .reduce(wall, Math::max);
    Optional<String> objection = SetSuccession.objection(sets, next, passed);
    if (objection.isPresent()) {
      throw new InvalidConfigException(file + ": " + objection.get());
    }
    return new SeenSets(SetSuccession.of(next), drained);
  }

  public SeenSets withDrained(Digest set) {
    return new SeenSets(
        sets,
        Stream.concat(drained.stream(), Stream.of(set)).collect(Collectors.toUnmodifiableSet()));
  }

  /** Whether the member is a replica whose sets are all drained. */
  public boolean onlyInDrainedSets(Group group, Digest member) {
    return group.hasRole(member, Role.REPLICA)
        && group.sets().stream()
            .allMatch(set -> drained.contains(set.id()) || !set.replicas().contains(member));
  }

  private String checksum() {
    return Digest.of(sections().getBytes(UTF_8)).toString();
  }

  private String sections() {
    StringBuilder text = new StringBuilder();
    for (SetSuccession.Seen set : sets) {
      text.append("\n[").append(set.id()).append("]\n");
      if (set.until() != ReplicaSet.NOT_RETIRED) {
        text.append("until = ").append(Instant.ofEpochMilli(set.until())).append('\n');
      }
      text.append(drained.contains(set.id()) ? "drained = true\n" : "");
    }
    return text.toString();
  }

  public void write(Path store) throws IOException {
    if (sets.size() == 1) {
      return;
    }
    TextFile.replace(
        Files.createDirectories(store).resolve(NAME),
        "# The replica sets that this node has seen.\nformat = 1\nchecksum = "
            + checksum()
            + "\n"
            + sections());
    try (FileChannel folder = FileChannel.open(store)) {
      // The rename must be durable before any branch of a new set is.
      folder.force(true);
    } catch (AccessDeniedException e) {
      // Windows cannot open a folder, and does not need this sync.
    }
  }
}
