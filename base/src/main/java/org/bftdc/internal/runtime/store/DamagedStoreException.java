package org.bftdc.internal.runtime.store;

import java.io.IOException;
import java.nio.file.Path;

/** A store cannot be read in full, or lacks entries that it once had on the disk. */
public final class DamagedStoreException extends IOException {
  private static final long serialVersionUID = 1L;

  DamagedStoreException(Path folder, String cause) {
    super("cannot open the store " + folder + ", which is damaged: " + cause);
  }

  /** The same, with what to do about it. */
  public IOException advising(String remedy) {
    return new IOException(getMessage() + "; " + remedy, this);
  }
}
