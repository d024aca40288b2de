package org.bftdc.internal.protocol.rules;

/** A peer's input breaks a rule. Expected in normal running, so it carries no stack trace. */
public final class Refusal extends Exception {
  private static final long serialVersionUID = 1L;

  private final Reason reason;
  private final String detail;

  public Refusal(Reason reason, String detail) {
    super(reason + ": " + detail, null, false, false);
    this.reason = reason;
    this.detail = detail;
  }

  public static void unless(boolean condition, Reason reason, String detail) throws Refusal {
    if (!condition) {
      throw new Refusal(reason, detail);
    }
  }

  public Reason reason() {
    return reason;
  }

  public String detail() {
    return detail;
  }
}
