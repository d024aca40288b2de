package org.bftdc.internal.runtime.call;

import static java.util.Objects.requireNonNull;

import org.bftdc.internal.protocol.record.Text;

/** A call, or work in one, cannot go on. Each codec has its own way to tell the caller. */
public final class CallException extends Exception {
  private static final long serialVersionUID = 1L;

  /** Why it cannot. */
  public enum Kind {
    /** The caller's message is at fault. */
    REFUSED,
    /** This node is busy, is closing or has failed. */
    FAILED,
    WRONG_ROLE,
    BAD_CONTEXT,
    /** The transaction has aborted or expired. */
    ENDED,
    /** The service could not register, and so has undone its work. */
    NOT_JOINED
  }

  private final Kind kind;

  public CallException(Kind kind, String reason) {
    super(Text.line(reason), null, false, false);
    this.kind = kind;
  }

  public static CallException refused(String reason) {
    return new CallException(Kind.REFUSED, reason);
  }

  public static CallException failed(String reason) {
    return new CallException(Kind.FAILED, reason);
  }

  public Kind kind() {
    return kind;
  }

  /** On one line. */
  public String reason() {
    return requireNonNull(getMessage());
  }
}
