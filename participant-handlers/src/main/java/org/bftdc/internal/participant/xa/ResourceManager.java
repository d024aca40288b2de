package org.bftdc.internal.participant.xa;

import java.sql.SQLException;
import java.util.List;
import javax.transaction.xa.XAException;
import javax.transaction.xa.Xid;

/** A database, a broker or the like, as far as recovery needs it. */
public interface ResourceManager {
  /** A connection, and the prepared branches that it has just listed. */
  record Listing(XaChannel channel, List<Xid> prepared, Runnable release) {}

  String name();

  /** Lists on a connection that belongs to no branch, and must be released. */
  Listing list() throws SQLException, XAException;

  /** Whether a branch that is not listed is no longer prepared anywhere. */
  default boolean listsAll() {
    return true;
  }

  /** Why a missing branch may be no loss; empty if it always is one. */
  default String falseAlarm() {
    return "";
  }
}
