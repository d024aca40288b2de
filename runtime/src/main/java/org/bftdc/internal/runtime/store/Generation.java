package org.bftdc.internal.runtime.store;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.ExecutorService;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.runtime.config.NodeConfig;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.runtime.loop.Threads;
import org.bftdc.internal.runtime.settings.InvalidConfigException;
import org.bftdc.internal.runtime.settings.Settings;
import org.bftdc.internal.wsdl.Text;
import org.slf4j.Logger;

/**
 * A marker of how far a store has come. A store that is behind its marker is an old copy, and a
 * node that ran on it could go back on its word.
 */
public final class Generation {
  private static final Logger LOG = Log.of(Generation.class);
  private static final Duration PAUSE = Duration.ofSeconds(1);

  /** A store's id, and how many of its writes were on the disk. */
  public record Note(String store, long writes) {}

  private final Marker marker;
  private final boolean replica;
  private long noted = -1;
  private boolean warned;
  private boolean closed;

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
    return Optional.of(new Note(note.text("store"), Long.parseLong(note.text("writes"))));
  }

  /** Why the store must not be used, if it is an old copy. */
  public Optional<String> objection(Optional<Note> note, RocksStore store) {
    // A party may begin a new store by itself; a replica's is noted by the command that makes it.
    boolean old =
        note.isPresent()
            && (note.get().store().equals(store.id().toString())
                ? store.synced() < note.get().writes()
                : replica);
    return old
        ? Optional.of(
            "the store "
                + store.folder()
                + " is an old copy: "
                + marker.find().orElse(file())
                + " has seen a later one")
        : Optional.empty();
  }

  /** What to do about an old copy. */
  public String remedy() {
    return replica
        ? "put the latest store back, or move this one away and give it to 'bftdc restore'"
        : "put the latest store back, or move this one away and treat the store as lost";
  }

  /** Refuses an old copy, and keeps the note up to date until the result is closed. */
  public AutoCloseable guard(RocksStore store) throws IOException {
    Optional<String> objection = objection(read(), store);
    if (objection.isPresent()) {
      throw new IOException(objection.get() + "; " + remedy());
    }
    if (marker.placed()) {
      // Whoever has named a folder relies on it, so a failure stops the start.
      note(store);
    }
    follow(store, false);
    ExecutorService timer = Threads.every("generation", PAUSE, PAUSE, () -> follow(store, false));
    return () -> {
      timer.shutdown();
      follow(store, true);
    };
  }

  private synchronized void follow(RocksStore store, boolean last) {
    try {
      if (!closed && store.synced() != noted) {
        note(store);
      }
    } catch (IOException e) {
      // The store itself is sound, and a key may well be on a read-only mount.
      if (!warned) {
        LOG.warn(
            "cannot write {}, so an old copy of the store would go unnoticed: {}",
            file(),
            Text.cause(e));
      }
      warned = true;
    }
    closed |= last;
  }

  /** Takes the store as the latest. Only synced writes count, since a crash may lose the rest. */
  public synchronized void note(RocksStore store) throws IOException {
    long writes = store.synced();
    marker.write(
        "# How far this key's store has come. Leave it out of back-ups, and never put it back.\n"
            + ("format = 1\nstore = " + store.id() + "\nwrites = " + writes + "\n"));
    noted = writes;
  }
}
