package org.bftdc.internal.participant.xa;

import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.runtime.loop.Deadlines;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/**
 * A branch on its connection, which it keeps until its outcome is applied. Ending it elsewhere
 * would be allowed, but Derby then resets the first connection to autocommit, even if that has
 * meanwhile begun another branch, whose work would so be committed outside its transaction.
 */
public final class XaBranch implements ResourceBranch {
  private static final Logger LOG = Log.of(XaBranch.class);

  private final Database database;
  private final XaSession session;
  private final BranchXid xid;
  private final Runnable released;
  private final CompletableFuture<Boolean> abandoned = new CompletableFuture<>();
  private Deadlines.Deadline deadline;
  private volatile long expiry;

  /**
   * Whether the dialect watches over the branch. One that is alone does without those round trips
   * while it runs plain SQL and meets no error.
   */
  private volatile boolean watched;

  private volatile boolean suspect;
  private @Nullable String failure;
  private boolean used;
  private boolean preparing;
  private boolean voted;

  /** The expiry is by {@link System#nanoTime}. */
  XaBranch(
      Database database,
      XaSession session,
      BranchXid xid,
      long expiry,
      boolean watched,
      Runnable released) {
    this.database = database;
    this.session = session;
    this.xid = xid;
    this.expiry = expiry;
    this.released = released;
    this.watched = watched;
    synchronized (this) {
      deadline = expire();
    }
  }

  private Deadlines.Deadline expire() {
    return database.deadlines().after(life(), () -> abandon("the transaction has expired"));
  }

  static void start(XaSession session, Xid xid, Duration life) throws SQLException, XAException {
    session.soil();
    session.dialect().beforeStart(session.handle(), life);
    session.xa().start(xid, XAResource.TMNOFLAGS);
    session.dialect().afterStart(session.handle(), life);
  }

  private Duration life() {
    return Duration.ofNanos(Math.max(0, expiry - System.nanoTime()));
  }

  XaSession session() {
    return session;
  }

  @Override
  public XaChannel channel() {
    return session;
  }

  @Override
  public BranchXid xid() {
    return xid;
  }

  /** Must come before anything but plain SQL, on a thread that has entered the driver. */
  void watch() throws SQLException {
    if (!watched) {
      session.soil();
      session.dialect().watch(session.handle(), life());
      watched = true;
    }
  }

  /** An error may have cost the branch its work without a sign. */
  void suspect() {
    suspect = true;
  }

  @Override
  public void joinGroup(Duration life) throws SQLException {
    synchronized (this) {
      expiry = System.nanoTime() + life.toNanos();
      deadline.close();
      deadline = expire();
    }
    try (XaSession.Use unused = enter(null)) {
      if (watched) {
        session.dialect().limitIdle(session.handle(), life);
      }
      watch();
    }
  }

  /** Lets a thread into the driver, unless the branch has been given up. */
  synchronized XaSession.Use enter(@Nullable Statement statement) throws SQLException {
    check();
    return session.enter(statement);
  }

  /** Throws if the branch's work has been undone. */
  synchronized void check() throws SQLException {
    if (failure != null) {
      throw rolledBack(database.name(), failure);
    }
  }

  static SQLException rolledBack(String resource, String why) {
    return new SQLException("the branch in " + resource + " has been rolled back: " + why, "40000");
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
      throw new SQLException("cannot set " + what + ": " + Errors.cause(e), e);
    }
  }

  private void restart() throws SQLException, XAException {
    try {
      start(session, xid, life());
      watched = true;
    } catch (SQLException | RuntimeException e) {
      abandon("it could not start again");
      throw e;
    }
  }

  @Override
  public boolean prepare() throws SQLException, XAException {
    boolean prepared;
    try (XaSession.Use unused = enter(null)) {
      session.dialect().beforePrepare(session.handle());
      session.xa().end(xid, XAResource.TMSUCCESS);
      synchronized (this) {
        preparing = true;
      }
      int vote = session.xa().prepare(xid);
      session.dialect().afterPrepare(session.handle());
      // pgjdbc answers "read-only" for a connection with that flag, after it has really prepared.
      prepared = vote == XAResource.XA_OK || session.prepared().stream().anyMatch(xid::equals);
    }
    vote();
    if (!prepared) {
      release();
    }
    return prepared;
  }

  private synchronized void vote() throws SQLException {
    check();
    voted = true;
    deadline.close();
  }

  @Override
  public void commitAlone() throws SQLException, XAException {
    try (XaSession.Use unused = enter(null)) {
      if (watched || suspect) {
        watch();
        session.dialect().beforePrepare(session.handle());
      }
      session.xa().end(xid, XAResource.TMSUCCESS);
    }
    vote();
    try {
      session.runUncancelled(same -> session.xa().commit(xid, true));
    } finally {
      release();
    }
  }

  @Override
  public synchronized boolean voted() {
    return voted;
  }

  /** Whatever runs in the branch is cut off. */
  @Override
  public synchronized void abandon(String why) {
    if (!voted && failure == null) {
      failure = why;
      deadline.close();
      database.background().execute(this::rollBack);
    }
  }

  @Override
  public CompletableFuture<Boolean> abandoned() {
    return abandoned;
  }

  private void rollBack() {
    boolean gone = false;
    try {
      session.cutOff();
      session.run(XaSession.TIMEOUT, same -> endAndRollBack(session.xa(), xid));
      gone = true;
    } catch (SQLException | XAException | RuntimeException e) {
      LOG.debug("closing the connection must roll the branch back: {}", Errors.cause(e));
    } finally {
      release();
      synchronized (this) {
        gone |= !preparing;
      }
      abandoned.complete(gone);
    }
  }

  static void endAndRollBack(XAResource xa, Xid xid) throws XAException {
    try {
      xa.end(xid, XAResource.TMFAIL);
    } catch (XAException e) {
      // A database may answer TMFAIL with a rollback code, and a failed prepare has ended it.
      LOG.trace("ending a failed branch gave XA code {}", e.errorCode);
    }
    xa.rollback(xid);
  }

  @Override
  public void release() {
    released.run();
  }
}
