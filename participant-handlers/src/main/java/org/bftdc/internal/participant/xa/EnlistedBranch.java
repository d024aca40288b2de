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
 * A branch on an XAResource that the application holds, and uses unguarded. So it is never ended
 * while it is associated with that connection, whose further work would commit by itself.
 */
public final class EnlistedBranch implements ResourceBranch, ResourceBranch.Use {
  private static final Logger LOG = Log.of(EnlistedBranch.class);

  /** Takes the application's connection back. */
  public interface Release {
    void run(boolean reusable);
  }

  private enum Association {
    ACTIVE,
    SUSPENDED,
    ENDED
  }

  private final ResourceThreads threads;
  private final ResourceChannel channel;
  private final XAResource resource;
  private final BranchXid xid;
  private final Release release;
  private final CompletableFuture<Boolean> abandoned = new CompletableFuture<>();
  private Deadlines.Deadline deadline;
  private long expiry;
  private Association association = Association.ACTIVE;
  private @Nullable String failure;
  private boolean preparing;
  private boolean voted;

  private EnlistedBranch(
      ResourceThreads threads,
      ResourceChannel channel,
      BranchXid xid,
      Duration life,
      Release release) {
    this.threads = threads;
    this.channel = channel;
    this.resource = channel.resource();
    this.xid = xid;
    this.release = release;
    synchronized (this) {
      deadline = expireAfter(life);
    }
  }

  static EnlistedBranch start(
      ResourceThreads threads,
      ResourceChannel channel,
      BranchXid xid,
      Duration life,
      Release release)
      throws XAException {
    channel.resource().start(xid, XAResource.TMNOFLAGS);
    return new EnlistedBranch(threads, channel, xid, life, release);
  }

  private Deadlines.Deadline expireAfter(Duration life) {
    expiry = System.nanoTime() + life.toNanos();
    return threads.deadlines().after(life, () -> abandon("the transaction has expired"));
  }

  @Override
  public BranchXid xid() {
    return xid;
  }

  @Override
  public synchronized void joinGroup(Duration life) {
    deadline.close();
    deadline = expireAfter(life);
  }

  /** Associates the connection with the branch again, unless it still is. */
  public void enlistAgain() throws SQLException, XAException {
    Association was;
    synchronized (this) {
      check();
      was = association;
      association = Association.ACTIVE;
    }
    if (was != Association.ACTIVE) {
      try {
        resource.start(xid, was == Association.ENDED ? XAResource.TMJOIN : XAResource.TMRESUME);
      } catch (XAException | RuntimeException e) {
        dissociated(was);
        throw e;
      }
    }
  }

  /** Takes TMSUCCESS, TMSUSPEND or TMFAIL. False if there was no association to end. */
  public boolean delist(int flag) throws XAException {
    Association next = flag == XAResource.TMSUSPEND ? Association.SUSPENDED : Association.ENDED;
    synchronized (this) {
      if (association == Association.ENDED
          || association == next
          || (association == Association.SUSPENDED && failure != null)) {
        return false;
      }
      association = Association.ACTIVE;
    }
    try {
      resource.end(xid, flag);
      return true;
    } catch (XAException | RuntimeException e) {
      channel.retire();
      abandon("it could not be ended: " + Errors.cause(e));
      throw e;
    } finally {
      dissociated(next);
    }
  }

  private synchronized void dissociated(Association now) {
    association = now;
    if (failure != null) {
      threads.background().execute(this::rollBack);
    }
  }

  @Override
  public void end() throws SQLException {
    try {
      delist(failure() == null ? XAResource.TMSUCCESS : XAResource.TMFAIL);
    } catch (XAException | RuntimeException e) {
      LOG.debug("ending a branch in {} failed: {}", threads.name(), Errors.cause(e));
    }
    check();
  }

  @Override
  public boolean wrote() {
    return true;
  }

  private synchronized @Nullable String failure() {
    return failure;
  }

  private synchronized void check() throws SQLException {
    if (failure != null) {
      throw XaBranch.rolledBack(threads.name(), failure);
    }
  }

  @Override
  public boolean prepare() throws SQLException, XAException {
    Duration life;
    synchronized (this) {
      check();
      preparing = true;
      life = Duration.ofNanos(expiry - System.nanoTime());
    }
    boolean prepared = channel.get(life, same -> resource.prepare(xid)) == XAResource.XA_OK;
    vote();
    if (prepared) {
      channel.prepared();
    } else {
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
    vote();
    try {
      resource.commit(xid, true);
    } catch (XAException | RuntimeException e) {
      channel.retire();
      if (e instanceof XAException answer
          && answer.errorCode >= XAException.XA_HEURMIX
          && answer.errorCode <= XAException.XA_HEURHAZ) {
        forget();
      }
      throw e;
    } finally {
      release();
    }
  }

  private void forget() {
    try {
      channel.forget(xid);
    } catch (XAException e) {
      LOG.warn("{} did not forget its heuristic outcome: {}", threads.name(), Errors.cause(e));
    }
  }

  @Override
  public synchronized boolean voted() {
    return voted;
  }

  @Override
  public synchronized void abandon(String why) {
    if (!voted && failure == null) {
      failure = why;
      deadline.close();
      if (association != Association.ACTIVE) {
        threads.background().execute(this::rollBack);
      }
    }
  }

  @Override
  public CompletableFuture<Boolean> abandoned() {
    return abandoned;
  }

  private void rollBack() {
    boolean suspended;
    boolean gone;
    synchronized (this) {
      suspended = association == Association.SUSPENDED;
      gone = !preparing;
    }
    try {
      channel.get(
          XaSession.TIMEOUT,
          same -> {
            if (suspended) {
              XaBranch.endAndRollBack(resource, xid);
            } else {
              resource.rollback(xid);
            }
            return true;
          });
      gone = true;
    } catch (XAException e) {
      LOG.debug("rolling back a branch in {} gave XA code {}", threads.name(), e.errorCode);
    } finally {
      try {
        release();
      } finally {
        abandoned.complete(gone);
      }
    }
  }

  @Override
  public XaChannel channel() {
    return channel;
  }

  @Override
  public void release() {
    release.run(!channel.retired());
  }
}
