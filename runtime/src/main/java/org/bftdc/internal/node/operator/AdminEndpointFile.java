package org.bftdc.internal.node.operator;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Optional;
import org.bftdc.internal.runtime.config.NodeConfig;
import org.bftdc.internal.runtime.errors.FileErrors;
import org.bftdc.internal.runtime.settings.InvalidConfigException;
import org.bftdc.internal.runtime.settings.Settings;

/**
 * The file in a running node's store folder that tells the command line where the node listens. Its
 * secret is new at each start, and shows that a caller can read the node's own files.
 */
public record AdminEndpointFile(String url, String secret) {
  static Path file(NodeConfig config) {
    return config.store().resolve("operator.conf");
  }

  /** Empty if the node has stopped cleanly, or serves no operator routes. */
  public static Optional<AdminEndpointFile> read(NodeConfig config) throws InvalidConfigException {
    if (Files.notExists(file(config))) {
      return Optional.empty();
    }
    Settings endpointFile = Settings.read(file(config));
    endpointFile.checkFormat();
    return Optional.of(
        new AdminEndpointFile(
            endpointFile.url("url", endpointFile.text("url")), endpointFile.text("secret")));
  }

  void write(NodeConfig config) throws IOException {
    // A temporary file is created readable only by its owner.
    Path draft = Files.createTempFile(Files.createDirectories(config.store()), "operator", ".new");
    String text = "format = 1\nurl = " + url + "\nsecret = " + secret + "\n";
    FileErrors.writing(file(config), () -> Files.writeString(draft, text));
    Files.move(draft, file(config), StandardCopyOption.ATOMIC_MOVE);
  }

  @Override
  public String toString() {
    return url;
  }
}
