package org.bftdc.internal.protocol.record;

/** How a transaction ends. The order is part of the record format. */
public enum Outcome {
  COMMIT,
  ABORT
}
