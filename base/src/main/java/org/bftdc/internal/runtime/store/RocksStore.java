package org.bftdc.internal.runtime.store;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.channels.FileChannel;
import java.nio.file.DirectoryStream;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.security.SecureRandom;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.ReadWriteLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.record.Decoder;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Encoder;
import org.bftdc.internal.protocol.record.MalformedException;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.loop.Store;
import org.bftdc.internal.runtime.settings.InvalidConfigException;
import org.bftdc.internal.runtime.store.RocksHandle.Mode;
import org.jspecify.annotations.Nullable;
import org.rocksdb.FlushOptions;
import org.rocksdb.ReadOptions;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.RocksIterator;
import org.rocksdb.Slice;
import org.rocksdb.WriteBatch;
import org.rocksdb.WriteOptions;

/**
 * A store in RocksDB, stamped with its format and with whose it is. It opens only if it is whole:
 * its tables pass their checksums, and its {@link BatchChain} reaches its {@link SyncedCount}.
 */
public final class RocksStore implements Store {
  private static final int FORMAT = 1;
  private static final int READER_ATTEMPTS = 10;
  private static final String STAMP = "stamp";

  private final Path folder;
  private final RocksHandle handle;
  private final RocksDB db;
  private final WriteOptions unsynced;

  /** Using a closed RocksDB crashes the JVM, so closing waits for readers on other threads. */
  private final ReadWriteLock lifetime = new ReentrantReadWriteLock();

  private boolean closed;
  private Digest id = Digest.ZERO;
  private final AtomicLong synced = new AtomicLong();

  /** The number of the latest batch in the chain. */
  private long chained;

  private volatile @Nullable SyncedCount count;

  private interface Access<T> {
    T run() throws RocksDBException, IOException;
  }

  /** Looks at an open store, and throws if it must not be used. */
  interface Check {
    void accept(RocksStore store) throws IOException;
  }

  private RocksStore(Path folder, RocksHandle handle) {
    this.folder = folder;
    this.handle = handle;
    this.db = handle.rocks();
    this.unsynced = new WriteOptions();
  }

  static boolean exists(Path folder) {
    return Files.exists(folder.resolve("CURRENT"));
  }

  /**
   * As {@link #exists}, but neither a store that this user cannot look at nor the remains of one
   * are taken for none.
   */
  static boolean find(Path folder) throws IOException {
    try {
      Files.size(folder.resolve("CURRENT"));
      return true;
    } catch (NoSuchFileException e) {
      return Files.isDirectory(folder)
          && (hasBeenStamped(folder) || countFiles(folder, ".log") > 0);
    } catch (FileSystemException e) {
      throw new IOException("cannot look for the store " + folder + ": " + Errors.cause(e));
    }
  }

  /** Opens a store, or makes it. */
  public static RocksStore open(Path folder, Digest group, Digest node) throws IOException {
    return open(folder, group, node, found -> {});
  }

  /** A store that exists is read and checked first, since recovery rewrites and deletes files. */
  static RocksStore open(Path folder, Digest group, Digest node, Check check) throws IOException {
    Files.createDirectories(folder);
    NativeRocks.load(folder);
    if (find(folder)) {
      try (RocksStore found = verified(folder, () -> read(folder, Mode.READ_ONLY, group, node))) {
        if (found.get(STAMP) != null) {
          check.accept(found);
        }
      }
    }
    boolean counted = SyncedCount.read(folder).isPresent();
    return new RocksStore(folder, new RocksHandle(folder, Mode.OWNER, counted))
        .closedUnless(store -> store.own(group, node));
  }

  private void own(Digest group, Digest node) throws IOException {
    chained = BatchChain.latest(this, folder);
    if (!readStamp(group, node)) {
      id = Digest.random(new SecureRandom());
      byte[] stamp = new Encoder().number(FORMAT).digest(group).digest(node).digest(id).bytes();
      write(List.of(new Effect.Write(STAMP, stamp, true)));
    } else if (chained != db.getLatestSequenceNumber()) {
      // An earlier release has written here. Once a link follows its writes in a table, a manifest
      // cannot lose them without breaking the chain.
      write(List.of());
      try (FlushOptions waiting = new FlushOptions().setWaitForFlush(true)) {
        db.flush(waiting);
      } catch (RocksDBException e) {
        throw RocksHandle.refusal(folder, e);
      }
    }
    sync();
    count = new SyncedCount(folder, chained);
  }

  /** Opens a whole store for reading, as it is at this instant. Its node may be running. */
  public static RocksStore snapshot(Path folder, Digest group, Digest node) throws IOException {
    if (!find(folder)) {
      throw new IOException("there is no store at " + folder);
    }
    NativeRocks.loadForReading(folder);
    return verified(folder, () -> reader(folder, group, node))
        .closedUnless(
            store -> {
              if (store.get(STAMP) == null) {
                throw new IOException(folder + " is not a bftdc store");
              }
              forceLogs(folder);
            });
  }

  /**
   * Opens as a secondary. If that sees damage, opens read-only, to see what an owner would recover.
   */
  private static RocksStore reader(Path folder, Digest group, Digest node) throws IOException {
    try {
      return read(folder, Mode.SECONDARY, group, node)
          .closedUnless(
              store -> {
                if (store.db.getLiveFilesMetaData().size() != countFiles(folder, ".sst")) {
                  throw new DamagedStoreException(folder, "a table file is not in use");
                }
              });
    } catch (DamagedStoreException e) {
      return read(folder, Mode.READ_ONLY, group, node);
    }
  }

  private static RocksStore read(Path folder, Mode mode, Digest group, Digest node)
      throws IOException {
    // First, since a running owner moves both on.
    OptionalLong syncedCount = SyncedCount.read(folder);
    return new RocksStore(folder, new RocksHandle(folder, mode, syncedCount.isPresent()))
        .closedUnless(store -> store.checkEntries(syncedCount.orElse(0), group, node));
  }

  private void checkEntries(long syncedCount, Digest group, Digest node) throws IOException {
    synced.set(db.getLatestSequenceNumber());
    try {
      // Only a crash while it was being made leaves a store without a stamp, and that is empty.
      if (!readStamp(group, node) && (synced() > 0 || hasBeenStamped(folder))) {
        throw new DamagedStoreException(folder, "it has lost its first writes, or is not bftdc's");
      }
      chained = BatchChain.latest(this, folder);
    } catch (UncheckedIOException e) {
      verifyTables();
      throw e;
    }
    if (chained < syncedCount) {
      throw new DamagedStoreException(
          folder,
          "it has lost the last %s of its %s synced writes, as when a log or its MANIFEST is cut short"
              .formatted(syncedCount - chained, syncedCount));
    }
  }

  private void verifyTables() throws IOException {
    try {
      db.verifyChecksum();
    } catch (RocksDBException e) {
      throw RocksHandle.refusal(folder, e);
    }
  }

  RocksStore closedUnless(Check check) throws IOException {
    try {
      check.accept(this);
      return this;
    } catch (IOException | RuntimeException e) {
      close();
      throw e;
    }
  }

  private interface Opening {
    RocksStore run() throws IOException;
  }

  /** Tables are verified by name, so one that a running owner has just replaced is no damage. */
  private static RocksStore verified(Path folder, Opening opening) throws IOException {
    for (int attempt = 0; attempt < READER_ATTEMPTS; attempt++) {
      RocksStore store = whileUnchanged(folder, opening);
      List<Path> tables =
          store.db.getLiveFilesMetaData().stream()
              .map(table -> Path.of(table.path(), table.fileName()))
              .toList();
      try {
        return store.closedUnless(RocksStore::verifyTables);
      } catch (DamagedStoreException e) {
        if (tables.stream().allMatch(Files::exists)) {
          throw e;
        }
      }
    }
    throw tooFast(folder);
  }

  private static IOException tooFast(Path folder) {
    return new IOException("the store " + folder + " changes too fast to be read; try again");
  }

  /** If the owner replaces a file meanwhile, the opening may fail or miss writes, so try again. */
  private static RocksStore whileUnchanged(Path folder, Opening opening) throws IOException {
    for (int attempt = 0; attempt < READER_ATTEMPTS; attempt++) {
      List<Path> before = files(folder);
      try {
        RocksStore store = opening.run();
        if (files(folder).equals(before)) {
          return store;
        }
        store.close();
      } catch (IOException e) {
        if (files(folder).equals(before)) {
          throw e;
        }
      }
    }
    throw tooFast(folder);
  }

  private static boolean hasBeenStamped(Path folder) throws IOException {
    return Files.exists(folder.resolve(SyncedCount.NAME)) || countFiles(folder, ".sst") > 0;
  }

  private static long countFiles(Path folder, String suffix) throws IOException {
    return files(folder).stream().filter(file -> file.toString().endsWith(suffix)).count();
  }

  private static List<Path> files(Path folder) throws IOException {
    try (Stream<Path> files = Files.list(folder)) {
      return files.sorted().toList();
    }
  }

  /** A reader sees unsynced writes too, and must not pass on what a power cut could take back. */
  private static void forceLogs(Path folder) throws IOException {
    try (DirectoryStream<Path> logs = Files.newDirectoryStream(folder, "*.log")) {
      for (Path log : logs) {
        try (FileChannel channel = FileChannel.open(log)) {
          channel.force(false);
        } catch (NoSuchFileException e) {
          // The owner deletes a log only once its content is safe elsewhere.
        }
      }
    }
  }

  /** False if there is none. */
  private boolean readStamp(Digest group, Digest node) throws IOException {
    byte[] stamp = get(STAMP);
    if (stamp == null) {
      return false;
    }
    try {
      check(new Decoder(stamp), group, node);
      return true;
    } catch (MalformedException e) {
      throw new DamagedStoreException(folder, "its stamp is not bftdc's");
    }
  }

  static void checkFormat(Path folder, int found, int known) throws IOException {
    if (found != known) {
      throw new IOException(
          "the store "
              + folder
              + " has format "
              + found
              + ", and this release reads format "
              + known);
    }
  }

  private void check(Decoder in, Digest group, Digest node) throws IOException {
    checkFormat(folder, in.number(), FORMAT);
    if (!in.digest().equals(group) || !in.digest().equals(node)) {
      throw new InvalidConfigException(
          "the store "
              + folder
              + " belongs to another group or key; check the settings store, key and group");
    }
    id = in.digest();
  }

  @Override
  public Digest id() {
    return id;
  }

  public Path folder() {
    return folder;
  }

  /** Says so if the folder has gone. RocksDB would go on writing to files that nobody can find. */
  public Optional<String> missing() {
    return exists(folder)
        ? Optional.empty()
        : Optional.of("the node's store '" + folder.getFileName() + "' has been moved or deleted");
  }

  /** How many writes have reached the disk in the store's life. It never goes down. */
  public long synced() {
    return synced.get();
  }

  @Override
  public byte @Nullable [] get(String key) {
    return access("read", () -> Optional.ofNullable(db.get(bytes(key)))).orElse(null);
  }

  /** Leaves out the stamp, which is no machine's entry. */
  @Override
  public SortedMap<String, byte[]> scan(String from, String to, int limit) {
    return access(
        "read",
        () -> {
          SortedMap<String, byte[]> found = new TreeMap<>();
          try (Slice end = new Slice(bytes(to));
              ReadOptions range = new ReadOptions().setIterateUpperBound(end);
              RocksIterator entries = db.newIterator(range)) {
            for (entries.seek(bytes(from));
                entries.isValid() && found.size() < limit;
                entries.next()) {
              String key = new String(entries.key(), UTF_8);
              if (!key.equals(STAMP)) {
                found.put(key, entries.value());
              }
            }
            entries.status();
          }
          return found;
        });
  }

  @Override
  public synchronized void write(List<Effect.Write> writes) {
    access(
        "write to",
        () -> {
          long number = db.getLatestSequenceNumber() + writes.size() + BatchChain.WRITES;
          try (WriteBatch batch = new WriteBatch()) {
            add(writes, batch);
            add(BatchChain.link(chained, number), batch);
            db.write(unsynced, batch);
          }
          chained = number;
          return this;
        });
  }

  private static void add(List<Effect.Write> writes, WriteBatch batch) throws RocksDBException {
    for (Effect.Write write : writes) {
      if (write.value() == null) {
        batch.delete(bytes(write.key()));
      } else {
        batch.put(bytes(write.key()), write.value());
      }
    }
  }

  @Override
  public void sync() {
    access(
        "sync",
        () -> {
          long written = db.getLatestSequenceNumber();
          db.syncWal();
          if (count != null) {
            count.advance(written);
          }
          synced.accumulateAndGet(written, Math::max);
          return this;
        });
  }

  private <T> T access(String verb, Access<T> access) {
    lifetime.readLock().lock();
    try {
      if (closed) {
        throw new UncheckedIOException(new IOException("the store " + folder + " is closed"));
      }
      return access.run();
    } catch (RocksDBException | IOException e) {
      String problem = "cannot " + verb + " the store " + folder + ": " + Errors.cause(e);
      throw new UncheckedIOException(problem, new IOException(problem));
    } finally {
      lifetime.readLock().unlock();
    }
  }

  private static byte[] bytes(String key) {
    return key.getBytes(UTF_8);
  }

  @Override
  public void close() {
    lifetime.writeLock().lock();
    try {
      if (!closed) {
        closed = true;
        handle.close();
        unsynced.close();
        if (count != null) {
          count.close();
        }
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    } finally {
      lifetime.writeLock().unlock();
    }
  }
}
