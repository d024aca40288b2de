package org.bftdc.internal.runtime;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.time.Clock;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Member;
import org.bftdc.internal.runtime.config.NodeConfig;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.group.GroupFile;
import org.bftdc.internal.runtime.group.SeenSets;
import org.bftdc.internal.runtime.keys.Keyring;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.runtime.settings.InvalidConfigException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/** The group file as it is now. Parties and replica sets change while the node runs. */
public final class Membership implements Supplier<Group> {
  private static final Logger LOG = Log.of(Membership.class);

  private final NodeConfig config;
  private final Clock clock;
  private final Path file;
  private final Keyring keyring;
  private volatile GroupFile current;
  private volatile Digest fingerprint;
  private final Set<String> earlierFingerprints = ConcurrentHashMap.newKeySet();
  private volatile SeenSets seenSets;
  private volatile String setReport = "";
  private volatile @Nullable String refusal;
  private String seen = "";

  /** Refuses a group file that may not follow those that this node has used. */
  public Membership(NodeConfig config, Keyring keyring, Clock clock) throws IOException {
    this.config = config;
    this.clock = clock;
    this.file = config.groupFile();
    this.current = config.group();
    this.fingerprint = current.fingerprint();
    this.keyring = keyring;
    this.seenSets = SeenSets.read(config.store());
    remember(seenSets.followedBy(file, current.group(), clock.millis()));
  }

  @Override
  public Group get() {
    return current.group();
  }

  public GroupFile file() {
    return current;
  }

  public Digest fingerprint() {
    return fingerprint;
  }

  /** Whether this node has used, and replaced, the file with that fingerprint since it started. */
  public boolean hasHad(String other) {
    return earlierFingerprints.contains(other);
  }

  /** Why the node does not use the file that is on its disk now, and would not start with it. */
  public Optional<String> refusal() {
    return Optional.ofNullable(refusal);
  }

  public SeenSets seenSets() {
    return seenSets;
  }

  public synchronized void noteDrained(Digest set) throws IOException {
    remember(seenSets.withDrained(set));
    LOG.info(
        "set {} is drained; replicas that are in no other set may be switched off",
        get().numberOf(set));
  }

  /** Whether the member is a replica whose sets are all drained. */
  public boolean onlyInDrainedSets(Digest member) {
    return seenSets.onlyInDrainedSets(get(), member);
  }

  /** What {@code /health} says of the sets; empty while there is one. */
  public String setReport() {
    return setReport;
  }

  public void setReport(String report) {
    setReport = report;
  }

  private void remember(SeenSets next) throws IOException {
    if (!next.equals(seenSets)) {
      next.write(config.store());
      seenSets = next;
    }
  }

  /** The health problem of a node that has been deleted from the file. */
  public Optional<String> problemIfDeleted(Member self) {
    return get().member(self.key()) == null
        ? Optional.of("the group file no longer has this node's key")
        : Optional.empty();
  }

  /** Loads the file if it has changed. An invalid one is logged once, and ignored. */
  public synchronized void refresh() {
    String stamp = stamp();
    if (stamp.equals(seen)) {
      return;
    }
    try {
      GroupFile next = GroupFile.read(file);
      if (!next.fingerprint().equals(fingerprint)) {
        SeenSets sets = seenSets.followedBy(file, next.group(), clock.millis());
        config.checkFits(next.group());
        remember(sets);
        if (next.format() < current.format()) {
          LOG.warn(
              "the group file has gone back to format 1, so new transactions need no invitation");
        }
        earlierFingerprints.add(fingerprint.toString());
        warnOfDeletions(next);
        keyring.trust(next);
        current = next;
        fingerprint = next.fingerprint();
        LOG.info("the group file has changed; its fingerprint is {}", fingerprint);
      }
      refusal = null;
    } catch (InvalidConfigException e) {
      refusal = e.getMessage();
      LOG.error("keeping the earlier group file: {}", e.getMessage());
    } catch (IOException e) {
      throw new UncheckedIOException("cannot note the group file's sets: " + Errors.cause(e), e);
    }
    // Set last, so that the file is read again after an unexpected failure.
    seen = stamp;
  }

  /** With the file key: a mounted volume may link to a new file of the same size and time. */
  private String stamp() {
    try {
      BasicFileAttributes now = Files.readAttributes(file, BasicFileAttributes.class);
      return now.fileKey() + "/" + now.lastModifiedTime() + "/" + now.size();
    } catch (IOException e) {
      return "unreadable";
    }
  }

  /** Deleting a member is allowed, since it revokes a stolen key at once. */
  private void warnOfDeletions(GroupFile next) {
    for (Member member : get().members()) {
      if (!member.removed() && next.group().member(member.key()) == null) {
        LOG.warn(
            "{} was deleted from the group file, which strands its open transactions; 'bftdc group --remove' lets them finish",
            member.name());
      }
    }
  }
}
