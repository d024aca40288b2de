package org.bftdc.internal.participant.xa;

import java.sql.SQLException;
import java.time.Duration;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import org.bftdc.internal.runtime.errors.Errors;

/**
 * A branch on an XAResource that the application holds, and uses unguarded. So it is never ended
 * while it is associated with that connection, whose further work would commit by itself.
 */
public final class EnlistedBranch extends ResourceBranch implements ResourceBranch.Use {

  /** Takes the application's connection back. */
  public interface Release {
    void run(boolean reusable);
  }

  private enum Association {
    ACTIVE,
    SUSPENDED,
    ENDED
  }

  private final ResourceChannel channel;
  private final XAResource resource;
  private final Release release;
  private Association association = Association.ACTIVE;

  /** Starts the branch. */
  EnlistedBranch(
      ResourceThreads threads,
      ResourceChannel channel,
      BranchXid xid,
      Duration life,
      Release release)
      throws XAException {
    super(threads, channel, xid);
    this.channel = channel;
    this.resource = channel.resource();
    this.release = release;
    resource.start(xid, XAResource.TMNOFLAGS);
    expireAfter(life);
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
          || (association == Association.SUSPENDED && failed())) {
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
    rollBackIfAbandoned();
  }

  @Override
  public void end() throws SQLException {
    try {
      delist(failed() ? XAResource.TMFAIL : XAResource.TMSUCCESS);
    } catch (XAException | RuntimeException e) {
      LOG.debug("ending a branch in {} failed: {}", threads.name(), Errors.cause(e));
    }
    check();
  }

  @Override
  public boolean wrote() {
    return true;
  }

  @Override
  boolean sendPrepare() throws SQLException, XAException {
    beginPrepare();
    return channel.get(remaining(), same -> resource.prepare(xid)) == XAResource.XA_OK;
  }

  @Override
  void sendCommitAlone() throws XAException {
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
  synchronized boolean mayRollBack() {
    return association != Association.ACTIVE;
  }

  @Override
  void sendRollback() throws XAException {
    boolean suspended;
    synchronized (this) {
      suspended = association == Association.SUSPENDED;
    }
    channel.run(
        same -> {
          if (suspended) {
            endAndRollBack(resource);
          } else {
            resource.rollback(xid);
          }
        });
  }

  @Override
  public void release() {
    release.run(!channel.retired());
  }
}
