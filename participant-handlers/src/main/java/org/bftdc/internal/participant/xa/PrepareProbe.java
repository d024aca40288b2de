package org.bftdc.internal.participant.xa;

import java.security.SecureRandom;
import java.sql.SQLException;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import org.bftdc.internal.protocol.participant.BranchKey;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.wsdl.Text;

/**
 * Tries whether an unknown database keeps a prepared branch when its connection closes. The branch
 * is empty, since no table is ours; so a database that answers "read-only" has shown nothing.
 */
final class PrepareProbe {
  private PrepareProbe() {}

  static void run(Connector connector) throws SQLException {
    Digest id = Digest.random(new SecureRandom());
    BranchXid xid = new BranchXid(new BranchKey(id, id), id, id);
    XaSession.Operation<Boolean> prepare =
        session -> {
          session.xa().start(xid, XAResource.TMNOFLAGS);
          session.xa().end(xid, XAResource.TMSUCCESS);
          return session.xa().prepare(xid) == XAResource.XA_OK;
        };
    if (once(connector, prepare) && !once(connector, session -> rollBackIfKept(session, xid))) {
      throw new Dialect.UnfitException(
          "a branch that it had prepared was gone once its connection had closed");
    }
  }

  private static boolean rollBackIfKept(XaSession session, BranchXid xid) throws XAException {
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

  private static boolean once(Connector connector, XaSession.Operation<Boolean> operation)
      throws SQLException {
    XaSession session = connector.open(XaSession.PATIENCE);
    try {
      return session.get(XaSession.PATIENCE, operation);
    } catch (XAException e) {
      String cause = "XA error " + e.errorCode + " on an empty branch: " + Text.cause(e);
      throw session.alive() ? new Dialect.UnfitException(cause) : new SQLException(cause, e);
    } finally {
      session.close();
    }
  }
}
