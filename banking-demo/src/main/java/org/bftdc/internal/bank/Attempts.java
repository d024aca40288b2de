package org.bftdc.internal.bank;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.locks.ReadWriteLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import org.rocksdb.Options;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.WriteOptions;

/**
 * The manager's record of each transfer id: what it was for, and the last transaction to try it.
 */
final class Attempts implements AutoCloseable {
  private static final int FORMAT = 1;

  /** {@code committed} is stored because the initiator forgets outcomes in time. */
  record Attempt(int format, List<Transfer.Leg> legs, String transaction, boolean committed) {}

  private final Options options =
      new Options().setCreateIfMissing(true).setWriteBufferSize(8 << 20);
  private final WriteOptions synced = new WriteOptions().setSync(true);
  private final RocksDB db;
  private final ReadWriteLock lifetime = new ReentrantReadWriteLock();

  Attempts(Path folder) throws IOException {
    try {
      db = RocksDB.open(options, folder.toString());
    } catch (RocksDBException e) {
      throw new IOException("cannot open " + folder + ": " + e.getMessage(), e);
    }
  }

  Optional<Attempt> last(String id) throws IOException {
    byte[] stored = use(() -> Objects.requireNonNullElse(db.get(id.getBytes(UTF_8)), new byte[0]));
    if (stored.length == 0) {
      return Optional.empty();
    }
    Attempt attempt = Json.MAPPER.readValue(stored, Attempt.class);
    if (attempt.format() != FORMAT) {
      throw new IOException(
          "the manager's record has format " + attempt.format() + ", not " + FORMAT);
    }
    return Optional.of(attempt);
  }

  /** Must be on the disk before the transaction can commit. */
  void trying(Transfer transfer, String transaction) throws IOException {
    byte[] value =
        Json.MAPPER.writeValueAsBytes(new Attempt(FORMAT, transfer.legs(), transaction, false));
    use(
        () -> {
          db.put(synced, transfer.id().getBytes(UTF_8), value);
          return value;
        });
  }

  void committed(Transfer transfer, String transaction) throws IOException {
    byte[] value =
        Json.MAPPER.writeValueAsBytes(new Attempt(FORMAT, transfer.legs(), transaction, true));
    use(
        () -> {
          db.put(transfer.id().getBytes(UTF_8), value);
          return value;
        });
  }

  private interface Access {
    byte[] run() throws RocksDBException;
  }

  private byte[] use(Access access) throws IOException {
    lifetime.readLock().lock();
    try {
      if (db.isClosed()) {
        throw new IOException("the manager has stopped");
      }
      return access.run();
    } catch (RocksDBException e) {
      throw new IOException("the manager's record of transfers has failed: " + e.getMessage(), e);
    } finally {
      lifetime.readLock().unlock();
    }
  }

  @Override
  public void close() {
    lifetime.writeLock().lock();
    try {
      db.close();
      synced.close();
      options.close();
    } finally {
      lifetime.writeLock().unlock();
    }
  }
}
