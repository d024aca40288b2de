package org.bftdc.internal.runtime.store;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.StringJoiner;
import org.bftdc.internal.runtime.errors.Errors;
import org.rocksdb.NativeLibraryLoader;
import org.rocksdb.RocksDB;

/** Unpacks and loads RocksDB's library. A folder may be full, read-only, or forbid running code. */
final class NativeRocks {
  private NativeRocks() {}

  /** Beside the store if possible, where a killed process leaves no copy to pile up. */
  static void load(Path store) throws IOException {
    load(store, List.of(true, false));
  }

  /** In the temporary folder if possible, since a reader should change nothing. */
  static void loadForReading(Path store) throws IOException {
    load(store, List.of(false, true));
  }

  private static void load(Path store, List<Boolean> besideStore) throws IOException {
    Path own = store.resolveSibling("native");
    StringJoiner failures = new StringJoiner("; ", "cannot unpack RocksDB's library ", "");
    for (boolean beside : besideStore) {
      try {
        NativeLibraryLoader.getInstance()
            .loadLibrary(beside ? Files.createDirectories(own).toString() : null);
        RocksDB.loadLibrary();
        return;
      } catch (IOException | RuntimeException | UnsatisfiedLinkError e) {
        Object place = beside ? own : System.getProperty("java.io.tmpdir");
        failures.add("in " + place + ": " + Errors.cause(e));
      }
    }
    throw new IOException(failures.toString());
  }
}
