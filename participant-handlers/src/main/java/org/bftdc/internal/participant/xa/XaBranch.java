package org.bftdc.internal.participant.xa;

import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.runtime.loop.Deadlines;
import org.bftdc.internal.wsdl.Text;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/**
 * A branch on its connection, which it keeps until its outcome is applied. Ending it elsewhere
 * would be allowed, but Derby then resets the first connection to autocommit, even if that has
 * meanwhile begun another branch, whose work would so be committed outside its transaction.
 */
public final class XaBranch {
  private static final Logger LOG = Log.of(XaBranch.class);

  private final Database database;
  private final XaSession session;
  private final Xid xid;
  private final long expiry;
  private final Runnable released;
  private final CompletableFuture<Boolean> abandoned = new CompletableFuture<>();
  private final Deadlines.Deadline deadline;
  private @Nullable String failure;
  private boolean used;
  private boolean preparing;
  private boolean voted;

  /** The expiry is by {@link System#nanoTime}. */
  XaBranch(Database database, XaSession session, Xid xid, long expiry, Runnable released) {
    this.database = database;
    this.session = session;
    this.xid = xid;
    this.expiry = expiry;
    this.released = released;
    synchronized (this) {
      deadline = database.deadlines().after(life(), () -> abandon("the transaction has expired"));
    }
  }

  static void start(XaSession session, Xid xid, Duration life) throws SQLException, XAException {
    session.dialect().beforeStart(session.handle(), life);
    session.xa().start(xid, XAResource.TMNOFLAGS);
    session.dialect().afterStart(session.handle(), life);
  }

  private Duration life() {
    return Duration.ofNanos(Math.max(0, expiry - System.nanoTime()));
  }

  public XaSession session() {
    return session;
  }

  /** Lets a thread into the driver, unless the branch has been given up. */
  synchronized XaSession.Use enter(@Nullable Statement statement) throws SQLException {
    check();
    return session.enter(statement);
  }

  /** Throws if the branch's work has been undone. */
  synchronized void check() throws SQLException {
    if (failure != null) {
      throw new SQLException(
          "the branch in " + database.name() + " has been rolled back: " + failure, "40000");
    }
  }

  synchronized void markUsed() {
    used = true;
  }

  /** Changes what a database takes only between transactions, by starting the empty branch anew. */
  void reconfigure(String what, XaSession.Action change) throws SQLException {
    synchronized (this) {
      if (used) {
        throw new SQLException(
            "set " + what + " before the transaction's first statement in " + database.name(),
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
      throw new SQLException("cannot set " + what + ": " + Text.cause(e), e);
    }
  }

  private void restart() throws SQLException, XAException {
    try {
      start(session, xid, life());
    } catch (SQLException | RuntimeException e) {
      abandon("it could not start again");
      throw e;
    }
  }

  /** False if the branch changed nothing, and has ended. The expiry is its deadline. */
  public boolean prepare() throws SQLException, XAException {
    boolean prepared;
    try (XaSession.Use unused = enter(null)) {
      session.dialect().beforePrepare(session.handle());
      session.xa().end(xid, XAResource.TMSUCCESS);
      synchronized (this) {
        preparing = true;
      }
      // pgjdbc answers "read-only" for a connection with that flag, after it has really prepared.
      prepared =
          session.xa().prepare(xid) == XAResource.XA_OK
              || session.prepared().stream().anyMatch(xid::equals);
    }
    synchronized (this) {
      check();
      voted = true;
      deadline.close();
    }
    if (!prepared) {
      release();
    }
    return prepared;
  }

  /** Whether {@link #prepare} has succeeded, after which only the outcome ends the branch. */
  public synchronized boolean voted() {
    return voted;
  }

  /** Starts to roll back a branch that has not voted, whatever runs in it. Does not block. */
  public synchronized void abandon(String why) {
    if (!voted && failure == null) {
      failure = why;
      deadline.close();
      database.background().execute(this::rollBack);
    }
  }

  /** Completes after {@link #abandon}: with false if the database may hold it prepared. */
  public CompletableFuture<Boolean> abandoned() {
    return abandoned;
  }

  private void rollBack() {
    boolean gone = false;
    try {
      session.cutOff();
      session.run(XaSession.PATIENCE, same -> endAndRollBack());
      gone = true;
    } catch (SQLException | XAException | RuntimeException e) {
      LOG.debug("closing the connection must roll the branch back: {}", Text.cause(e));
    } finally {
      release();
      synchronized (this) {
        gone |= !preparing;
      }
      abandoned.complete(gone);
    }
  }

  private void endAndRollBack() throws XAException {
    try {
      session.xa().end(xid, XAResource.TMFAIL);
    } catch (XAException e) {
      // A database may answer TMFAIL with a rollback code, and a failed prepare has ended it.
      LOG.trace("ending a failed branch gave XA code {}", e.errorCode);
    }
    session.xa().rollback(xid);
  }

  /** Gives the connection back. Unless the branch has ended on it, retire it first. */
  public void release() {
    database.give(session);
    released.run();
  }
}
