package org.bftdc.internal.testkit;

import java.nio.file.Files;
import java.nio.file.Path;

/** The project's files, for a test that runs in the folder of any module. */
public final class Checkout {
  private Checkout() {}

  public static Path path(String fromRoot) {
    Path folder = Path.of("").toAbsolutePath();
    while (!Files.isDirectory(folder.resolve(".mvn"))) {
      folder = folder.getParent();
    }
    return folder.resolve(fromRoot);
  }
}
