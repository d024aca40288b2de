package org.bftdc.internal.runtime.settings;

import java.io.IOException;

/** A setting is wrong. The public packages pass this on as their own exception. */
public final class InvalidConfigException extends IOException {
  private static final long serialVersionUID = 1L;

  public InvalidConfigException(String message) {
    super(message);
  }

  @Override
  public String getMessage() {
    return String.valueOf(super.getMessage());
  }
}
