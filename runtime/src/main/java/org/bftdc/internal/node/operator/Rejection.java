package org.bftdc.internal.node.operator;

import java.io.IOException;

/** An operator's request cannot be served, for a cause that the message names. */
public final class Rejection extends IOException {
  private static final long serialVersionUID = 1L;

  private final int status;

  Rejection(int status, String cause) {
    super(cause);
    this.status = status;
  }

  /** The HTTP status. */
  public int status() {
    return status;
  }
}
