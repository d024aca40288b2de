package org.bftdc.internal.runtime.store;

import java.io.IOException;
import java.nio.file.Path;
import org.bftdc.internal.runtime.errors.Errors;
import org.jspecify.annotations.Nullable;
import org.rocksdb.BlockBasedTableConfig;
import org.rocksdb.BloomFilter;
import org.rocksdb.CompressionType;
import org.rocksdb.InfoLogLevel;
import org.rocksdb.LRUCache;
import org.rocksdb.Logger;
import org.rocksdb.Options;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.Status;
import org.rocksdb.WALRecoveryMode;

/** An open RocksDB, with the native objects that must live as long as it does. */
final class RocksHandle implements AutoCloseable {
  /** Only an owner changes any file. */
  enum Mode {
    OWNER,

    /** Sees what an owner would recover. RocksDB does not guarantee that beside a running owner. */
    READ_ONLY,

    /** Safe beside a running owner. It fails on a torn log, and passes over a broken table. */
    SECONDARY
  }

  private static final class Silence extends Logger {
    Silence() {
      super(InfoLogLevel.FATAL_LEVEL);
    }

    /** A reader's failures come back as exceptions. */
    @Override
    protected void log(InfoLogLevel level, String line) {}
  }

  private final LRUCache cache = new LRUCache(8 << 20);
  private final BloomFilter filter = new BloomFilter(10);
  private final Options options = new Options();
  private final @Nullable Logger silence;
  private final RocksDB rocks;

  /**
   * Opens the folder.
   *
   * @param dropTail whether to stop at a log's first bad entry, and silently drop all that follows.
   *     The caller must then find out whether any of that was synced
   */
  RocksHandle(Path folder, Mode mode, boolean dropTail) throws IOException {
    options
        .setCreateIfMissing(mode == Mode.OWNER)
        .setWriteBufferSize(8 << 20)
        // A reader holds every file from the start, since the owner may delete any of them.
        .setMaxOpenFiles(mode == Mode.OWNER ? 256 : -1)
        .setCompressionType(CompressionType.LZ4_COMPRESSION)
        .setInfoLogLevel(InfoLogLevel.WARN_LEVEL)
        .setKeepLogFileNum(3)
        .setWalRecoveryMode(
            dropTail
                ? WALRecoveryMode.PointInTimeRecovery
                : WALRecoveryMode.TolerateCorruptedTailRecords)
        .setTableFormatConfig(
            new BlockBasedTableConfig()
                .setBlockCache(cache)
                .setFilterPolicy(filter)
                .setCacheIndexAndFilterBlocks(true));
    silence = mode == Mode.OWNER ? null : new Silence();
    if (silence != null) {
      options.setLogger(silence);
    }
    String path = folder.toString();
    try {
      rocks =
          switch (mode) {
            case OWNER -> RocksDB.open(options, path);
            case READ_ONLY -> RocksDB.openReadOnly(options, path);
            // Its own folder would hold nothing but its log.
            case SECONDARY ->
                RocksDB.openAsSecondary(options, path, folder.resolve("unused").toString());
          };
    } catch (RocksDBException e) {
      release();
      throw refusal(folder, e);
    }
  }

  RocksDB rocks() {
    return rocks;
  }

  /** Distinguishes damage from a problem of the host, such as a full disk or a lock. */
  static IOException refusal(Path folder, RocksDBException e) {
    String cause = Errors.cause(e);
    Status status = e.getStatus();
    if ((status != null && status.getCode() != Status.Code.IOError)
        || cause.contains("No such file")) {
      return new DamagedStoreException(folder, cause);
    }
    return new IOException(
        "cannot open the store "
            + folder
            + (cause.contains("lock ") ? ", which another process is using: " : ": ")
            + cause,
        e);
  }

  @Override
  public void close() {
    rocks.close();
    release();
  }

  private void release() {
    options.close();
    filter.close();
    cache.close();
    if (silence != null) {
      silence.close();
    }
  }
}
