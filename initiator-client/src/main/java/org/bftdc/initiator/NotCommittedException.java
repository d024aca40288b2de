package org.bftdc.initiator;

/** A commit did not succeed, or is not known to have. {@link #outcome} says which. */
public final class NotCommittedException extends Exception {
  private static final long serialVersionUID = 1L;

  private final Outcome outcome;

  NotCommittedException(Outcome outcome, String message) {
    super(message);
    this.outcome = outcome;
  }

  /** Returns {@link Outcome#ABORTED} or {@link Outcome#UNKNOWN}. */
  public Outcome outcome() {
    return outcome;
  }
}
