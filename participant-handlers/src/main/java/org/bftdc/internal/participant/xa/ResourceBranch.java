package org.bftdc.internal.participant.xa;

import java.sql.SQLException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.runtime.loop.Deadlines;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/**
 * The life cycle of an XA branch on its connection. It either votes, and then waits for its
 * outcome, or is abandoned and rolled back, at the latest when it expires. A subclass says how the
 * application uses the connection, and how each step is sent on it.
 */
public abstract sealed class ResourceBranch permits JdbcBranch, EnlistedBranch {
  static final Logger LOG = Log.of(ResourceBranch.class);

  /** One call's use of a branch. */
  public interface Use {
    /** Allows no more use. Throws if any of the call's work has been lost. */
    void end() throws SQLException;

    /** False only if the call is known to have sent nothing but queries. */
    boolean wrote();
  }

  final ResourceThreads threads;
  final BranchXid xid;
  private final XaChannel channel;
  private final CompletableFuture<Boolean> abandoned = new CompletableFuture<>();
  private Deadlines.@Nullable Deadline deadline;
  private volatile long expiry;
  private @Nullable String failure;
  private boolean prepareSent;
  private boolean voted;

  /** The subclass calls {@link #expireAfter} once its own fields are set. */
  ResourceBranch(ResourceThreads threads, XaChannel channel, BranchXid xid) {
    this.threads = threads;
    this.channel = channel;
    this.xid = xid;
  }

  /** Calls {@link #beginPrepare} and then prepares. False if the resource answers "read-only". */
  abstract boolean sendPrepare() throws SQLException, XAException;

  /** Whatever must succeed before a commit in one phase. */
  void beforeCommitAlone() throws SQLException, XAException {}

  abstract void sendCommitAlone() throws SQLException, XAException;

  abstract void sendRollback() throws SQLException, XAException;

  /** While false, a rollback waits until the subclass calls {@link #rollBackIfAbandoned}. */
  boolean mayRollBack() {
    return true;
  }

  /** Gives the connection back. Unless the branch has ended on it, retire its channel first. */
  public abstract void release();

  public final BranchXid xid() {
    return xid;
  }

  public final XaChannel channel() {
    return channel;
  }

  /** Makes a branch that began alone part of a group's transaction, which has this long to live. */
  public void joinGroup(Duration life) throws SQLException {
    expireAfter(life);
  }

  final synchronized void expireAfter(Duration life) {
    cancelExpiry();
    expiry = System.nanoTime() + life.toNanos();
    deadline = threads.deadlines().after(life, () -> abandon("the transaction has expired"));
  }

  private void cancelExpiry() {
    if (deadline != null) {
      deadline.close();
    }
  }

  final Duration remaining() {
    return Duration.ofNanos(Math.max(0, expiry - System.nanoTime()));
  }

  final synchronized boolean failed() {
    return failure != null;
  }

  /** Throws if the branch has been abandoned. */
  final synchronized void check() throws SQLException {
    if (failure != null) {
      throw new SQLException(
          "the branch in " + threads.name() + " has been rolled back: " + failure, "40000");
    }
  }

  /** False if the branch changed nothing, and has ended. The expiry is its deadline. */
  public final boolean prepare() throws SQLException, XAException {
    boolean prepared = sendPrepare();
    vote();
    if (prepared) {
      channel.votedPrepared();
    } else {
      release();
    }
    return prepared;
  }

  /** From now on, closing the connection may not roll the branch back. */
  final synchronized void beginPrepare() throws SQLException {
    check();
    prepareSent = true;
  }

  /**
   * Commits the only branch of a transaction in one phase, and releases it. If this throws and the
   * branch has not {@link #voted}, no commit was sent, and it must be abandoned.
   */
  public final void commitAlone() throws SQLException, XAException {
    beforeCommitAlone();
    vote();
    try {
      sendCommitAlone();
    } finally {
      release();
    }
  }

  private synchronized void vote() throws SQLException {
    check();
    voted = true;
    cancelExpiry();
  }

  /** Whether it has been prepared or told to commit, after which it cannot be abandoned. */
  public final synchronized boolean voted() {
    return voted;
  }

  /** Starts to roll back a branch that has not voted. Does not block. */
  public final synchronized void abandon(String why) {
    if (!voted && failure == null) {
      failure = why;
      cancelExpiry();
      rollBackIfAbandoned();
    }
  }

  /** Completes after {@link #abandon}: with false if the resource may hold it prepared. */
  public final CompletableFuture<Boolean> abandoned() {
    return abandoned;
  }

  final synchronized void rollBackIfAbandoned() {
    if (failure != null && mayRollBack()) {
      boolean mayBePrepared = prepareSent;
      threads.background().execute(() -> rollBack(mayBePrepared));
    }
  }

  private void rollBack(boolean mayBePrepared) {
    boolean gone = !mayBePrepared;
    try {
      sendRollback();
      gone = true;
    } catch (SQLException | XAException | RuntimeException e) {
      LOG.debug("cannot roll back a branch in {}: {}", threads.name(), Errors.cause(e));
    } finally {
      try {
        release();
      } finally {
        abandoned.complete(gone);
      }
    }
  }

  final void endAndRollBack(XAResource xa) throws XAException {
    try {
      xa.end(xid, XAResource.TMFAIL);
    } catch (XAException e) {
      // A database may answer TMFAIL with a rollback code, and a failed prepare has ended it.
      LOG.trace("ending a failed branch gave XA code {}", e.errorCode);
    }
    xa.rollback(xid);
  }
}
