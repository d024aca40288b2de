package org.bftdc.internal.runtime.store;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.runtime.config.NodeConfig;
import org.bftdc.internal.runtime.settings.InvalidConfigException;
import org.bftdc.internal.runtime.settings.Settings;

/**
 * A marker of how far a store has come. A store that is behind its marker is an old copy, and a
 * node that ran on it could contradict what it has signed.
 *
 * <p>A replica's also says how far its clock has come, which bounds the transactions that it can
 * have seen. That outlasts the store, for the fence of the next one.
 */
public final class Generation {
  /** In a section, since a release that does not know it passes over sections but no setting. */
  private static final String CLOCK = "clock";

  /**
   * What the marker says.
   *
   * @param store a store's id
   * @param writes how many of its writes were on the disk
   * @param clock no reading of the replica's clock was later than this; 0 if none is noted
   */
  public record Note(String store, long writes, long clock) {}

  /** The store is behind its marker. */
  public static final class OldCopyException extends IOException {
    private static final long serialVersionUID = 1L;
    public final String problem;
    public final String remedy;

    private OldCopyException(String problem, String remedy) {
      super(problem + "; " + remedy);
      this.problem = problem;
      this.remedy = remedy;
    }
  }

  private final Marker marker;
  private final boolean replica;

  /** For the node's store of that name. */
  public Generation(NodeConfig config, String store) throws InvalidConfigException {
    marker = Marker.of(config, store + ".generation");
    replica = store.equals(Role.REPLICA.label());
  }

  public Path file() {
    return marker.file();
  }

  /** None for a store that no node has run on since notes were kept. */
  public Optional<Note> read() throws InvalidConfigException {
    Optional<Path> file = marker.find();
    if (file.isEmpty()) {
      return Optional.empty();
    }
    Settings note = Settings.read(file.get());
    note.checkFormat();
    note.allowOnly(List.of("format", "store", "writes"));
    if (!note.text("writes").matches("\\d{1,18}")) {
      throw note.invalid("writes", "must be a whole number");
    }
    long clock = 0;
    for (Settings section : note.sections()) {
      if (section.title().equals(CLOCK)) {
        clock = section.time("latest", 0);
      }
    }
    return Optional.of(new Note(note.text("store"), Long.parseLong(note.text("writes")), clock));
  }

  /** The latest time that the replica's clock may have read, on any store; 0 if none is noted. */
  public long latestTime() throws InvalidConfigException {
    try {
      return read().map(Note::clock).orElse(0L);
    } catch (InvalidConfigException e) {
      throw new InvalidConfigException(
          e.getMessage()
              + "; that file says how far the replica's clock has come, so delete it only if the"
              + " clock has never read later than it does now");
    }
  }

  void refuseOldCopy(Optional<Note> note, RocksStore store) throws OldCopyException {
    // A party may begin a new store by itself; a replica's is noted by the command that makes it.
    boolean old =
        note.isPresent()
            && (note.get().store().equals(store.id().toString())
                ? store.synced() < note.get().writes()
                : replica);
    if (old) {
      throw new OldCopyException(
          "the store %s is an old copy: %s has seen a later one"
              .formatted(store.folder(), marker.find().orElse(file())),
          replica
              ? "put the latest store back, or move this one away and give it to 'bftdc restore'"
              : "put the latest store back, or move this one away and treat the store as lost");
    }
  }

  /** Refuses an old copy, and keeps the note up to date until the result is closed. */
  public GenerationKeeper guard(RocksStore store) throws IOException {
    refuseOldCopy(read(), store);
    long clock = latestTime();
    if (marker.placed()) {
      // Whoever has named a folder relies on it, so a failure stops the start.
      note(store, clock);
    }
    return new GenerationKeeper(this, store, clock);
  }

  /** Takes the store as the latest. Only synced writes count, since a crash may lose the rest. */
  public void note(RocksStore store, long clock) throws IOException {
    marker.write(
        "# How far this key's store has come. Leave it out of back-ups, and never put it back.\n"
            + ("format = 1\nstore = " + store.id() + "\nwrites = " + store.synced() + "\n")
            + (clock == 0
                ? ""
                : "\n[" + CLOCK + "]\nlatest = " + Instant.ofEpochMilli(clock) + "\n"));
  }
}
