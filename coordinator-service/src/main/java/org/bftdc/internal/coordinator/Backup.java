package org.bftdc.internal.coordinator;

import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UTFDataFormatException;
import java.nio.channels.FileChannel;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.zip.GZIPInputStream;
import java.util.zip.GZIPOutputStream;
import java.util.zip.ZipException;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.replica.RestoreFilter;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.errors.FileErrors;
import org.bftdc.internal.runtime.loop.Store;

/**
 * A replica's decided transactions in one file. It is not a store, so it can only be used through
 * {@code bftdc restore}, which also keeps the replica out of transactions that it may have seen.
 */
public final class Backup {
  private static final String MAGIC = "bftdc back-up";
  private static final int FORMAT = 1;
  private static final int PAGE = 500;

  private interface Sink {
    void accept(String key, byte[] value) throws IOException;
  }

  private final Digest group;
  private final Digest node;

  public Backup(Digest group, Digest node) {
    this.group = group;
    this.node = node;
  }

  /** Copies from a snapshot to a new file that only its owner can read. */
  public void write(Store snapshot, Path file) throws IOException {
    if (Files.exists(file)) {
      throw new IOException(file + " exists, and a back-up never replaces a file");
    }
    FileErrors.writing(file, () -> writeNew(snapshot, file.toAbsolutePath()));
  }

  private void writeNew(Store store, Path whole) throws IOException {
    Path draft = Files.createTempFile(whole.resolveSibling("."), "bftdc", ".part");
    try {
      try (OutputStream bytes = Files.newOutputStream(draft);
          DataOutputStream out =
              new DataOutputStream(new BufferedOutputStream(new GZIPOutputStream(bytes)))) {
        out.writeUTF(MAGIC);
        out.writeInt(FORMAT);
        out.writeUTF(group.toString());
        out.writeUTF(node.toString());
        readStore(
            store,
            (key, value) -> {
              out.writeBoolean(true);
              out.writeUTF(key);
              out.writeInt(value.length);
              out.write(value);
            });
        out.writeBoolean(false);
      }
      try (FileChannel channel = FileChannel.open(draft, StandardOpenOption.WRITE)) {
        channel.force(true);
      }
      Files.move(draft, whole);
    } finally {
      Files.deleteIfExists(draft);
    }
  }

  /** Fills a new store from an old one. */
  public void copy(Store old, Store into) throws IOException {
    readStore(old, writingTo(into));
  }

  private static Sink writingTo(Store store) {
    return (key, value) -> store.write(List.of(new Effect.Write(key, value, false)));
  }

  /** Fills a new store from a back-up file. */
  public void read(Path source, Store into) throws IOException {
    Sink sink = writingTo(into);
    try (InputStream bytes = Files.newInputStream(source);
        DataInputStream in =
            new DataInputStream(new BufferedInputStream(new GZIPInputStream(bytes)))) {
      checkHead(source, in);
      while (in.readBoolean()) {
        String key = in.readUTF();
        sink.accept(key, in.readNBytes(Math.max(0, in.readInt())));
      }
      // Reading to the end is what makes gzip compare its checksum.
      if (in.read() >= 0) {
        throw new ZipException("bytes follow its end");
      }
    } catch (ZipException | EOFException | UTFDataFormatException e) {
      throw new IOException(
          source
              + " is damaged, or is no bftdc back-up: "
              + (e instanceof EOFException ? "it ends too soon" : Errors.cause(e)),
          e);
    } catch (FileSystemException e) {
      throw new IOException("cannot read the back-up: " + Errors.cause(e), e);
    }
  }

  private void checkHead(Path source, DataInputStream in) throws IOException {
    if (!in.readUTF().equals(MAGIC)) {
      throw new ZipException("it begins otherwise");
    }
    int format = in.readInt();
    if (format != FORMAT) {
      throw new IOException(
          source + " has format " + format + ", and this release reads format " + FORMAT);
    }
    if (!in.readUTF().equals(group.toString()) || !in.readUTF().equals(node.toString())) {
      throw new IOException(source + " is the back-up of another replica or another group");
    }
  }

  private void readStore(Store store, Sink sink) throws IOException {
    SortedMap<String, byte[]> page = store.scan("", "~", PAGE);
    while (!page.isEmpty()) {
      for (Map.Entry<String, byte[]> entry : page.entrySet()) {
        if (RestoreFilter.keeps(entry.getKey(), store)) {
          sink.accept(entry.getKey(), entry.getValue());
        }
      }
      page = store.scan(page.lastKey() + '\0', "~", PAGE);
    }
  }
}
