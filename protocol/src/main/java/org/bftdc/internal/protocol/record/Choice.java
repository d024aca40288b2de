package org.bftdc.internal.protocol.record;

/** A branch's vote. The order is part of the record format. */
public enum Choice {
  PREPARED,
  READ_ONLY,
  ABORTED
}
