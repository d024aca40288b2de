package org.bftdc.internal.simulator.check;

/** A checker has seen its promise broken. It ends the run at that very step. */
public final class Broken extends RuntimeException {
  private static final long serialVersionUID = 1L;

  private final String promise;

  Broken(Checker checker, String detail) {
    super(checker.name() + ": " + detail);
    this.promise = checker.name();
  }

  /** The checker's name. */
  public String promise() {
    return promise;
  }
}
