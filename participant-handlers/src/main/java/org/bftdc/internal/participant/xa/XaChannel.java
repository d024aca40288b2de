package org.bftdc.internal.participant.xa;

import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import javax.transaction.xa.XAException;
import javax.transaction.xa.Xid;

/** A connection on which prepared branches are listed and ended. Each operation has a deadline. */
public interface XaChannel {
  /** The prepared branches of all transaction managers. */
  List<Xid> prepared(Duration timeout) throws SQLException, XAException;

  /** The branch that runs on it has voted Prepared. */
  default void votedPrepared() {}

  /** Commits or rolls back a prepared branch. */
  void end(Xid xid, boolean commit) throws SQLException, XAException;

  void forget(Xid xid) throws SQLException, XAException;

  /** It will serve no other branch. */
  void retire();

  /**
   * Whether the resource is known to answer here, which shows that its last error was no lost
   * connection.
   */
  default boolean alive() {
    return false;
  }

  /** Whether this answer to a commit means that the branch had changed nothing. */
  default boolean wasEmpty(XAException answer) {
    return false;
  }

  /** Whether an attempt to end the branch is known to be running still, after this error. */
  default boolean stillEnding(XAException answer) {
    return false;
  }
}
