package org.bftdc.internal.testbed.cluster;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Comparator;
import java.util.stream.Stream;
import org.bftdc.internal.runtime.settings.InvalidConfigException;
import org.jspecify.annotations.Nullable;

/** The folder of one run, held against other runs. A temporary one is removed unless it is kept. */
public final class Workspace implements AutoCloseable {
  private final Path dir;
  private final FileChannel lock;
  private volatile boolean keep;

  private Workspace(Path dir, boolean keep) throws IOException {
    this.dir = dir;
    this.keep = keep;
    this.lock =
        FileChannel.open(dir.resolve("lock"), StandardOpenOption.CREATE, StandardOpenOption.WRITE);
  }

  /** The given folder, or a temporary one if there is none. */
  public static Workspace open(@Nullable Path given) throws IOException {
    if (given != null && Files.exists(given) && !Files.isDirectory(given)) {
      throw new InvalidConfigException("--dir " + given + " is not a folder");
    }
    Workspace workspace =
        given == null
            ? new Workspace(Files.createTempDirectory("bftdc-"), false)
            : new Workspace(Files.createDirectories(given), true);
    if (workspace.lock.tryLock() == null) {
      workspace.close();
      throw new IOException("another run is using " + workspace.dir);
    }
    return workspace;
  }

  public Path dir() {
    return dir;
  }

  /** Leaves the folder for someone to look into. */
  public void keep() {
    keep = true;
  }

  public static void delete(Path tree) throws IOException {
    try (Stream<Path> files = Files.walk(tree)) {
      for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
        Files.deleteIfExists(file);
      }
    }
  }

  @Override
  public synchronized void close() throws IOException {
    lock.close();
    if (!keep && Files.exists(dir)) {
      delete(dir);
    }
  }
}
