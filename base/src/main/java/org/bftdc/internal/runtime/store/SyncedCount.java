package org.bftdc.internal.runtime.store;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.OptionalLong;
import java.util.zip.CRC32C;

/**
 * A file that tells a log's unsynced tail, which may be dropped, from a synced one that is lost. It
 * holds the number of the latest synced batch.
 *
 * <p>It is overwritten after each sync and is not synced itself. So it is exact when the process
 * dies, and may lag after a power cut, but it never claims more than reached the disk.
 */
final class SyncedCount implements AutoCloseable {
  static final String NAME = "SYNCED";

  private static final int FORMAT = 1;
  private static final int SIZE = 16;
  private static final int READ_ATTEMPTS = 3;

  /** Not a channel, which an interrupt of the syncing thread would close. */
  private final RandomAccessFile file;

  private long batch;

  /** Replaces the file in one step. That batch must be on the disk. */
  SyncedCount(Path folder, long batch) throws IOException {
    Path draft = folder.resolve(NAME + ".new");
    try (RandomAccessFile first = new RandomAccessFile(draft.toFile(), "rw")) {
      first.write(bytes(batch));
      first.setLength(SIZE);
      first.getFD().sync();
    }
    Files.move(draft, folder.resolve(NAME), StandardCopyOption.ATOMIC_MOVE);
    this.file = new RandomAccessFile(folder.resolve(NAME).toFile(), "rw");
    this.batch = batch;
  }

  /** None for a store that only releases without this file have opened. */
  static OptionalLong read(Path folder) throws IOException {
    if (!Files.exists(folder.resolve(NAME))) {
      return OptionalLong.empty();
    }
    // A read may meet the owner's write halfway.
    for (int attempt = 0; attempt < READ_ATTEMPTS; attempt++) {
      ByteBuffer in = ByteBuffer.wrap(Files.readAllBytes(folder.resolve(NAME)));
      int end = in.limit() - Integer.BYTES;
      if (in.limit() >= SIZE && in.getInt(end) == checksum(in.array(), end)) {
        RocksStore.checkFormat(folder, in.getInt(), FORMAT);
        return OptionalLong.of(in.getLong());
      }
    }
    throw new DamagedStoreException(folder, "its file " + NAME + " fails its checksum");
  }

  synchronized void advance(long synced) throws IOException {
    if (synced > batch) {
      file.seek(0);
      file.write(bytes(synced));
      batch = synced;
    }
  }

  private static byte[] bytes(long batch) {
    ByteBuffer out = ByteBuffer.allocate(SIZE).putInt(FORMAT).putLong(batch);
    return out.putInt(checksum(out.array(), out.position())).array();
  }

  private static int checksum(byte[] bytes, int length) {
    CRC32C sum = new CRC32C();
    sum.update(bytes, 0, length);
    return (int) sum.getValue();
  }

  @Override
  public void close() throws IOException {
    file.close();
  }
}
