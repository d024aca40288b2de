package org.bftdc.node;

import java.io.IOException;

/** A file that describes a node or a group is wrong. The message names the file and the setting. */
public final class ConfigurationException extends IOException {
  private static final long serialVersionUID = 1L;

  /**
   * Reports a wrong setting.
   *
   * @param message what is wrong, and where
   */
  public ConfigurationException(String message) {
    super(message);
  }
}
