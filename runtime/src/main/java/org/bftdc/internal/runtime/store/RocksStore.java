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
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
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
import org.bftdc.internal.runtime.loop.Store;
import org.bftdc.internal.runtime.settings.InvalidConfigException;
import org.bftdc.internal.wsdl.Text;
import org.jspecify.annotations.Nullable;
import org.rocksdb.BlockBasedTableConfig;
import org.rocksdb.BloomFilter;
import org.rocksdb.CompressionType;
import org.rocksdb.InfoLogLevel;
import org.rocksdb.LRUCache;
import org.rocksdb.Logger;
import org.rocksdb.Options;
import org.rocksdb.ReadOptions;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.RocksIterator;
import org.rocksdb.Slice;
import org.rocksdb.WALRecoveryMode;
import org.rocksdb.WriteBatch;
import org.rocksdb.WriteOptions;

/** A store in RocksDB, stamped with its format and with whose it is. */
public final class RocksStore implements Store, AutoCloseable {
  private static final int FORMAT = 1;
  private static final int READER_ATTEMPTS = 10;
  private static final String STAMP = "stamp";

  private final Path folder;
  private final LRUCache cache = new LRUCache(8 << 20);
  private final BloomFilter filter = new BloomFilter(10);
  private final Options options = new Options();
  private final WriteOptions unsynced = new WriteOptions();
  private final @Nullable Logger silence;
  private final RocksDB db;

  /** Using a closed RocksDB crashes the JVM, so closing waits for readers on other threads. */
  private final ReadWriteLock lifetime = new ReentrantReadWriteLock();

  private boolean closed;
  private Digest id = Digest.ZERO;
  private final AtomicLong synced = new AtomicLong();

  private interface Access<T> {
    T run() throws RocksDBException;
  }

  private static final class Silence extends Logger {
    Silence() {
      super(InfoLogLevel.FATAL_LEVEL);
    }

    /** A reader's failures come back as exceptions. */
    @Override
    protected void log(InfoLogLevel level, String line) {}
  }

  private RocksStore(Path folder, boolean readOnly) throws IOException {
    this.folder = folder;
    options
        .setCreateIfMissing(true)
        .setWriteBufferSize(8 << 20)
        // A reader holds every file from the start, since the owner may delete any of them.
        .setMaxOpenFiles(readOnly ? -1 : 256)
        .setCompressionType(CompressionType.LZ4_COMPRESSION)
        .setInfoLogLevel(InfoLogLevel.WARN_LEVEL)
        .setKeepLogFileNum(3)
        // The default would silently drop all that follows a damaged entry, promises included.
        .setWalRecoveryMode(WALRecoveryMode.TolerateCorruptedTailRecords)
        .setTableFormatConfig(
            new BlockBasedTableConfig()
                .setBlockCache(cache)
                .setFilterPolicy(filter)
                .setCacheIndexAndFilterBlocks(true));
    silence = readOnly ? new Silence() : null;
    try {
      if (silence == null) {
        db = RocksDB.open(options, folder.toString());
      } else {
        // Only a secondary may be opened beside a running owner. Its own folder would hold nothing
        // but its log.
        options.setLogger(silence);
        db =
            RocksDB.openAsSecondary(
                options, folder.toString(), folder.resolve("unused").toString());
      }
    } catch (RocksDBException e) {
      release();
      String cause = Text.cause(e);
      throw new IOException(
          "cannot open the store "
              + folder
              + (cause.contains("lock ") ? ", which another process is using: " : ": ")
              + cause,
          e);
    }
  }

  public static boolean exists(Path folder) {
    return Files.exists(folder.resolve("CURRENT"));
  }

  /** As {@link #exists}, but a store that this user cannot look at is not taken for a lost one. */
  public static boolean find(Path folder) throws IOException {
    try {
      Files.size(folder.resolve("CURRENT"));
      return true;
    } catch (NoSuchFileException e) {
      return false;
    } catch (FileSystemException e) {
      throw new IOException("cannot look for the store " + folder + ": " + Text.cause(e));
    }
  }

  /**
   * Opens a store, or makes it.
   *
   * @param initial what a new store holds from its first instant
   */
  public static RocksStore open(Path folder, Digest group, Digest node, List<Effect.Write> initial)
      throws IOException {
    Files.createDirectories(folder);
    NativeRocks.load(folder);
    RocksStore store = new RocksStore(folder, false);
    try {
      store.stamp(group, node, initial);
      store.sync();
      return store;
    } catch (IOException | RuntimeException e) {
      store.close();
      throw e;
    }
  }

  /** Opens a store for reading, as it is at this instant. Its node may be running. */
  public static RocksStore snapshot(Path folder, Digest group, Digest node) throws IOException {
    if (!find(folder)) {
      throw new IOException("there is no store at " + folder);
    }
    NativeRocks.loadForReading(folder);
    RocksStore store = reader(folder);
    try {
      if (store.get(STAMP) == null) {
        throw new IOException(folder + " is not a bftdc store");
      }
      store.stamp(group, node, List.of());
      store.synced.set(store.db.getLatestSequenceNumber());
      forceLogs(folder);
      return store;
    } catch (IOException | RuntimeException e) {
      store.close();
      throw e;
    }
  }

  /** If the owner replaces a file meanwhile, the opening may fail or miss writes, so try again. */
  private static RocksStore reader(Path folder) throws IOException {
    for (int attempt = 0; attempt < READER_ATTEMPTS; attempt++) {
      List<Path> before = files(folder);
      try {
        RocksStore store = new RocksStore(folder, true);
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
    throw new IOException("the store " + folder + " changes too fast to be read; try again");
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

  private void stamp(Digest group, Digest node, List<Effect.Write> initial) throws IOException {
    byte[] stamp = get(STAMP);
    if (stamp == null) {
      id = Digest.random(new SecureRandom());
      List<Effect.Write> writes = new ArrayList<>(initial);
      writes.add(
          new Effect.Write(
              STAMP,
              new Encoder().number(FORMAT).digest(group).digest(node).digest(id).bytes(),
              true));
      write(writes);
      return;
    }
    try {
      check(new Decoder(stamp), group, node);
    } catch (MalformedException e) {
      throw new IOException("the store " + folder + " is damaged, or is not bftdc's", e);
    }
  }

  private void check(Decoder in, Digest group, Digest node) throws IOException {
    int format = in.number();
    if (format != FORMAT) {
      throw new IOException(
          "the store "
              + folder
              + " has format "
              + format
              + ", and this release reads format "
              + FORMAT);
    }
    if (!in.digest().equals(group) || !in.digest().equals(node)) {
      throw new InvalidConfigException(
          "the store "
              + folder
              + " belongs to another group or key; check the settings store, key and group");
    }
    id = in.digest();
  }

  /** Random, and fixed when the store was made. */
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

  /** Whether the key is a machine's, and not the store's own. */
  public static boolean isContent(String key) {
    return !key.equals(STAMP);
  }

  @Override
  public byte @Nullable [] get(String key) {
    return access("read", () -> Optional.ofNullable(db.get(bytes(key)))).orElse(null);
  }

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
              found.put(new String(entries.key(), UTF_8), entries.value());
            }
            entries.status();
          }
          return found;
        });
  }

  @Override
  public void write(List<Effect.Write> writes) {
    access(
        "write to",
        () -> {
          try (WriteBatch batch = new WriteBatch()) {
            for (Effect.Write write : writes) {
              if (write.value() == null) {
                batch.delete(bytes(write.key()));
              } else {
                batch.put(bytes(write.key()), write.value());
              }
            }
            db.write(unsynced, batch);
          }
          return this;
        });
  }

  @Override
  public void sync() {
    access(
        "sync",
        () -> {
          long written = db.getLatestSequenceNumber();
          db.syncWal();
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
    } catch (RocksDBException e) {
      String problem = "cannot " + verb + " the store " + folder + ": " + Text.cause(e);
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
        db.close();
        release();
      }
    } finally {
      lifetime.writeLock().unlock();
    }
  }

  private void release() {
    unsynced.close();
    options.close();
    filter.close();
    cache.close();
    if (silence != null) {
      silence.close();
    }
  }
}
