package org.bftdc.internal.spring;

/** The application cannot start as it is set up. The message says what is wrong, and what to do. */
final class SetupException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  private final String problem;
  private final String action;

  SetupException(String problem, String action) {
    super(problem + ". " + action);
    this.problem = problem;
    this.action = action;
  }

  String problem() {
    return problem;
  }

  String action() {
    return action;
  }
}
