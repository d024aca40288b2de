package org.bftdc.internal.runtime;

import java.nio.file.Path;
import java.util.Optional;
import java.util.function.Supplier;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Member;
import org.bftdc.internal.runtime.group.GroupFile;
import org.bftdc.internal.runtime.keys.Keyring;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.runtime.settings.InvalidConfigException;
import org.slf4j.Logger;

/** The group file as it is now. Parties come and go while the node runs; replicas never do. */
public final class Membership implements Supplier<Group> {
  private static final Logger LOG = Log.of(Membership.class);

  private final Path file;
  private final Keyring keyring;
  private volatile GroupFile current;
  private volatile Digest fingerprint;
  private String seen = "";

  public Membership(Path file, GroupFile initial, Keyring keyring) {
    this.file = file;
    this.current = initial;
    this.fingerprint = initial.fingerprint();
    this.keyring = keyring;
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

  /** Says so if this node has been deleted from the file, so that no member listens to it. */
  public Optional<String> lacks(Member self) {
    return get().member(self.key()) == null
        ? Optional.of("the group file no longer has this node's key")
        : Optional.empty();
  }

  /** Takes up a changed file. A bad one is reported once, and the node keeps the one it has. */
  public synchronized void refresh() {
    String stamp = file.toFile().lastModified() + "/" + file.toFile().length();
    if (stamp.equals(seen)) {
      return;
    }
    try {
      GroupFile next = GroupFile.read(file);
      if (!next.group().id().equals(get().id())) {
        throw new InvalidConfigException(
            file + ": the replicas have changed, which makes it another group");
      }
      if (!next.fingerprint().equals(fingerprint)) {
        warnOfDeletions(next);
        keyring.trust(next);
        current = next;
        fingerprint = next.fingerprint();
        LOG.info("the group file has changed; its fingerprint is {}", fingerprint);
      }
    } catch (InvalidConfigException e) {
      LOG.error("keeping the earlier group file: {}", e.getMessage());
    }
    // Last, so that any other failure is tried again.
    seen = stamp;
  }

  /** Allowed, since it is the way to shut a stolen key out at once. */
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
