package org.bftdc.internal.runtime.call;

/**
 * Where a transaction's calls and its commit wait for room in the initiator's limiter. Each wait is
 * bounded, and throws "busy" if no room comes.
 */
public interface Gate {
  /** For a transaction that began at another node, or under a stock coordinator. */
  Gate OPEN = new Gate() {};

  /**
   * Takes what the earlier calls have brought back. Returns what to run when the call has ended.
   */
  default Runnable enterCall(Downstream soFar) throws CallException {
    return () -> {};
  }

  default void enterCommit(Downstream downstream) throws CallException {}
}
