package org.bftdc.internal.participant.xa;

/** Derby resets a connection by itself whenever a new handle is taken from it. */
final class DerbyDialect implements SqlDialect {
  @Override
  public boolean tested() {
    return true;
  }

  /**
   * Embedded Derby has no cancel, and neither its query timeout nor its XA timeout ends a wait for
   * a lock. An interrupt does, and rolls the transaction back.
   */
  @Override
  public void cancel(XaSession session) {
    session.interrupt();
  }

  @Override
  public boolean reusable() {
    return true;
  }
}
