package org.bftdc.internal.protocol.record;

/** Bytes that are not in the record format. */
public final class MalformedException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  public MalformedException(String problem) {
    super("malformed record: " + problem);
  }
}
