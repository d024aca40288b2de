package org.bftdc.internal.participant.xa;

import java.sql.SQLException;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import org.bftdc.internal.protocol.participant.BranchKey;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Encoder;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.log.Log;

/** Checks that a database can be recovered, before any branch relies on that. */
final class PrepareProbe {
  private final Connector connector;
  private final BranchXid xid;
  private boolean passed;

  PrepareProbe(Connector connector, Digest member, String resource) {
    this.connector = connector;
    // The same at every start, so that the next one clears what a crash has left.
    Digest id = Digest.of(new Encoder().text("probe").digest(member).text(resource).bytes());
    xid = new BranchXid(new BranchKey(id, id), id, id);
  }

  /** Refuses a database that will not list its prepared branches. */
  static void list(XaSession session) throws SQLException {
    try {
      session.prepared(XaSession.TIMEOUT);
    } catch (XAException e) {
      throw failure(session, "it refuses to list its prepared branches", e);
    }
  }

  /**
   * Checks that an unknown database keeps a prepared branch when its connection closes. The branch
   * is empty, since no table is ours; so a database that answers "read-only" has shown nothing.
   */
  synchronized void run() throws SQLException {
    if (passed) {
      return;
    }
    once(this::rollBackIfKept);
    boolean prepared;
    boolean kept;
    try {
      prepared = once(this::prepare);
    } finally {
      // Whatever it has answered, it may have prepared the branch.
      kept = once(this::rollBackIfKept);
    }
    if (prepared && !kept) {
      throw new SqlDialect.UnfitException(
          "a branch that it had prepared was gone once its connection had closed");
    }
    passed = true;
  }

  private boolean prepare(XaSession session) throws XAException {
    session.xa().start(xid, XAResource.TMNOFLAGS);
    session.xa().end(xid, XAResource.TMSUCCESS);
    return session.xa().prepare(xid) == XAResource.XA_OK;
  }

  private boolean rollBackIfKept(XaSession session) throws XAException {
    if (session.prepared().stream().noneMatch(xid::equals)) {
      return false;
    }
    try {
      session.xa().rollback(xid);
    } catch (XAException e) {
      Log.of(PrepareProbe.class)
          .debug("rolling back the empty branch gave XA code {}", e.errorCode);
    }
    return true;
  }

  private boolean once(XaSession.Operation<Boolean> operation) throws SQLException {
    XaSession session = connector.open(XaSession.TIMEOUT);
    try {
      return session.get(XaSession.TIMEOUT, operation);
    } catch (XAException e) {
      throw failure(session, "it failed on an empty branch", e);
    } finally {
      session.close();
    }
  }

  private static SQLException failure(XaSession session, String what, XAException error) {
    String cause = what + " (XA error " + error.errorCode + ": " + Errors.cause(error) + ")";
    return session.alive() ? new SqlDialect.UnfitException(cause) : new SQLException(cause, error);
  }
}
