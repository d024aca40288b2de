package org.bftdc.internal.runtime.store;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.stream.Stream;
import org.bftdc.internal.runtime.config.NodeConfig;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.settings.InvalidConfigException;
import org.bftdc.internal.runtime.settings.TextFile;

/**
 * A small file about a key's store that must outlast that store. It is beside the key, or in the
 * folder of the setting {@code markers} if the key's own is read-only.
 *
 * @param file where it is written
 * @param besideKey where it was before that setting was made
 * @param placed whether that setting is made
 */
public record Marker(Path file, Path besideKey, boolean placed) {
  private static final String SETTING = "markers";

  public static Marker of(NodeConfig config, String suffix) throws InvalidConfigException {
    Path key = config.keyFile();
    Path besideKey = key.resolveSibling(key.getFileName() + "." + suffix);
    if (config.settings().optional(SETTING).isEmpty()) {
      return new Marker(besideKey, besideKey, false);
    }
    Path folder = config.settings().path(SETTING, "");
    if (folder.startsWith(config.store())) {
      throw config
          .settings()
          .invalid(
              SETTING, "must be outside the store, or a lost or old store would take it along");
    }
    // Not made here: a volume that failed to mount must not look like a key that was never used.
    if (!Files.isDirectory(folder)) {
      throw config.settings().invalid(SETTING, "(" + folder + ") is not a folder");
    }
    return new Marker(folder.resolve(besideKey.getFileName()), besideKey, true);
  }

  public Optional<Path> find() {
    return Stream.of(file, besideKey).filter(Files::exists).findFirst();
  }

  public void write(String text) throws IOException {
    try {
      TextFile.replace(file, text);
    } catch (IOException e) {
      if (placed) {
        throw e;
      }
      throw new IOException(
          Errors.cause(e)
              + "; if the key's folder is read-only, name a writable one in the setting "
              + SETTING,
          e);
    }
  }
}
