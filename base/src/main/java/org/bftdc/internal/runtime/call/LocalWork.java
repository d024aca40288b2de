package org.bftdc.internal.runtime.call;

/** What one call does in this node's branches. None of them can vote until it is closed. */
public interface LocalWork {
  /**
   * Takes no more work, and returns what a normal reply must carry.
   *
   * @throws CallException if the call may not reply normally
   */
  Downstream succeed() throws CallException;

  /**
   * Returns what a failure's reply must carry. It may follow {@link #succeed} or {@link #close}.
   */
  Downstream fail();

  /**
   * Lets the branches vote.
   *
   * @param keep true only if it has succeeded, and its caller has been told so; otherwise none of
   *     the work can commit
   */
  void close(boolean keep);
}
