package org.bftdc.internal.participant.xa;

import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;
import org.bftdc.internal.runtime.errors.Errors;
import org.jspecify.annotations.Nullable;

/**
 * A branch on a pooled connection, which it keeps until its outcome is applied. Ending it elsewhere
 * would be allowed, but Derby then resets the first connection to autocommit, even if that has
 * meanwhile begun another branch, whose work would so be committed outside its transaction.
 */
public final class JdbcBranch extends ResourceBranch {
  private final XaSession session;
  private final Runnable released;

  /**
   * Whether the dialect has marked the branch and limited its idle time. A branch that is alone
   * saves those round trips while it runs plain SQL without an error.
   */
  private volatile boolean watched;

  private volatile boolean suspect;
  private boolean used;

  JdbcBranch(
      ResourceThreads threads,
      XaSession session,
      BranchXid xid,
      Duration life,
      boolean watched,
      Runnable released) {
    super(threads, session, xid);
    this.session = session;
    this.released = released;
    this.watched = watched;
    expireAfter(life);
  }

  static void start(XaSession session, Xid xid, Duration life) throws SQLException, XAException {
    session.markDirty();
    session.dialect().beforeStart(session.handle(), life);
    session.xa().start(xid, XAResource.TMNOFLAGS);
    session.dialect().afterStart(session.handle(), life);
  }

  XaSession session() {
    return session;
  }

  /** Must come before anything but plain SQL, on a thread that has entered the driver. */
  void watch() throws SQLException {
    if (!watched) {
      session.markDirty();
      session.dialect().watch(session.handle(), remaining());
      watched = true;
    }
  }

  /** After an error, the database may have rolled the branch back without saying so. */
  void suspect() {
    suspect = true;
  }

  @Override
  public void joinGroup(Duration life) throws SQLException {
    super.joinGroup(life);
    try (XaSession.Use unused = enter(null)) {
      if (watched) {
        session.dialect().limitIdle(session.handle(), life);
      }
      watch();
    }
  }

  /** Lets a thread into the driver, unless the branch has been abandoned. */
  synchronized XaSession.Use enter(@Nullable Statement statement) throws SQLException {
    check();
    return session.enter(statement);
  }

  synchronized void markUsed() {
    used = true;
  }

  /** Changes what a database takes only between transactions, by starting the empty branch anew. */
  void reconfigure(String what, XaSession.Action change) throws SQLException {
    synchronized (this) {
      if (used) {
        throw new SQLException(
            "set " + what + " before the transaction's first statement in " + threads.name(),
            "25001");
      }
    }
    try {
      session.xa().end(xid, XAResource.TMSUCCESS);
      session.xa().rollback(xid);
      try {
        change.on(session);
      } finally {
        restart();
      }
    } catch (XAException e) {
      abandon("it could not start again");
      throw new SQLException("cannot set " + what + ": " + Errors.cause(e), e);
    }
  }

  private void restart() throws SQLException, XAException {
    try {
      start(session, xid, remaining());
      watched = true;
    } catch (SQLException | RuntimeException e) {
      abandon("it could not start again");
      throw e;
    }
  }

  @Override
  boolean sendPrepare() throws SQLException, XAException {
    try (XaSession.Use unused = enter(null)) {
      session.dialect().beforePrepare(session.handle());
      session.xa().end(xid, XAResource.TMSUCCESS);
      beginPrepare();
      int vote = session.xa().prepare(xid);
      session.dialect().afterPrepare(session.handle());
      // pgjdbc answers "read-only" for a connection with that flag, after it has really prepared.
      return vote == XAResource.XA_OK || session.prepared().stream().anyMatch(xid::equals);
    }
  }

  @Override
  void beforeCommitAlone() throws SQLException, XAException {
    try (XaSession.Use unused = enter(null)) {
      if (watched || suspect) {
        watch();
        session.dialect().beforePrepare(session.handle());
      }
      session.xa().end(xid, XAResource.TMSUCCESS);
    }
  }

  @Override
  void sendCommitAlone() throws SQLException, XAException {
    session.runUncancelled(same -> session.xa().commit(xid, true));
  }

  /** Cuts off whatever runs in the branch. If this fails, the connection is closed on release. */
  @Override
  void sendRollback() throws SQLException, XAException {
    session.cutOff();
    session.run(XaSession.TIMEOUT, same -> endAndRollBack(session.xa()));
  }

  @Override
  public void release() {
    released.run();
  }
}
