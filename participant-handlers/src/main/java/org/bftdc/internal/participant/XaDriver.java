package org.bftdc.internal.participant;

import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLTransientConnectionException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import javax.sql.XAConnection;
import javax.sql.XADataSource;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;
import org.bftdc.internal.protocol.participant.BranchKey;
import org.bftdc.internal.protocol.participant.Ending;
import org.bftdc.internal.protocol.record.Choice;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Durability;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.wsdl.Text;
import org.bftdc.participant.Work;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/**
 * Drives a database through XA. A branch keeps its connection until its outcome is applied. Ending
 * it elsewhere would be allowed, but Derby then resets the first connection to autocommit, even if
 * that has meanwhile begun another branch, whose work would so be committed outside its
 * transaction.
 */
public final class XaDriver implements Driver {
  private static final Logger LOG = Log.of(XaDriver.class);
  private static final int MAX_ACTIVE = 256;

  private record Active(XAConnection physical, Connection handle) {}

  private final String name;
  private final XaPool pool;
  private final Digest participant;
  private final Digest store;
  private final Map<BranchKey, Active> active = new ConcurrentHashMap<>();
  private final Map<BranchKey, XAConnection> prepared = new ConcurrentHashMap<>();

  /** Branches whose commit has failed in a way that certainly did not commit them. */
  private final Set<BranchKey> uncommitted = ConcurrentHashMap.newKeySet();

  public XaDriver(String name, XADataSource source, Digest participant, Digest store) {
    this.name = name;
    this.pool = new XaPool(source);
    this.participant = participant;
    this.store = store;
  }

  @Override
  public Durability durability() {
    return Durability.DURABLE;
  }

  /** The branch's connection; the first use starts the branch. */
  Connection connection(BranchKey key) throws SQLException {
    Active branch = active.get(key);
    if (branch != null) {
      return branch.handle();
    }
    if (active.size() + prepared.size() >= MAX_ACTIVE) {
      throw new SQLTransientConnectionException(
          "busy: " + name + " has " + MAX_ACTIVE + " open branches");
    }
    XAConnection physical = pool.take();
    try {
      Connection handle = physical.getConnection();
      physical.getXAResource().start(xid(key), XAResource.TMNOFLAGS);
      active.put(key, new Active(physical, handle));
      return handle;
    } catch (XAException | SQLException e) {
      pool.broken(physical);
      throw new SQLException("cannot start a branch in " + name + ": " + Text.cause(e), e);
    }
  }

  @Override
  public Choice prepare(BranchKey key, Work flush) throws SQLException, XAException {
    Active branch = active.get(key);
    if (branch == null) {
      return Choice.READ_ONLY;
    }
    checkNotFailed(branch.handle());
    XAResource xa = branch.physical().getXAResource();
    xa.end(xid(key), XAResource.TMSUCCESS);
    int vote = xa.prepare(xid(key));
    active.remove(key);
    if (vote == XAResource.XA_RDONLY) {
      pool.give(branch.physical());
      return Choice.READ_ONLY;
    }
    prepared.put(key, branch.physical());
    return Choice.PREPARED;
  }

  /**
   * After an error that the service swallowed, PostgreSQL's prepare rolls back and says nothing.
   */
  private static void checkNotFailed(Connection handle) throws SQLException {
    if (handle.getMetaData().getDatabaseProductName().equals("PostgreSQL")) {
      try (java.sql.Statement probe = handle.createStatement()) {
        probe.execute("SELECT 1");
      }
    }
  }

  @Override
  public Ending apply(BranchKey key, Outcome outcome, boolean repeated)
      throws SQLException, XAException {
    Active branch = active.remove(key);
    if (branch != null && abandon(key, branch)) {
      return Ending.CLEAN;
    }
    boolean commit = outcome == Outcome.COMMIT;
    if (commit && !repeated) {
      uncommitted.add(key);
    }
    XAConnection own = prepared.remove(key);
    XAConnection connection = own == null ? pool.take() : own;
    boolean neverCommitted = uncommitted.remove(key);
    try {
      if (commit) {
        connection.getXAResource().commit(xid(key), false);
      } else {
        connection.getXAResource().rollback(xid(key));
      }
      pool.give(connection);
      return Ending.CLEAN;
    } catch (XAException e) {
      Ending ending = heuristic(e.errorCode, commit);
      if (ending != null) {
        forget(connection, key);
        return ending;
      }
      pool.broken(connection);
      // After a lost connection the commit may have happened. After any other error it has not.
      if (neverCommitted && e.errorCode != XAException.XAER_RMFAIL) {
        uncommitted.add(key);
      }
      return afterFailure(key, e);
    } catch (SQLException | RuntimeException e) {
      pool.broken(connection);
      throw e;
    }
  }

  /** Error codes mislead, so the database's own list, on a new connection, decides. */
  private Ending afterFailure(BranchKey key, XAException failure) throws SQLException, XAException {
    if (recover().contains(key)) {
      LOG.warn(
          "transaction {}: {} answered XA error {} and still holds the branch; trying again",
          key.tx(),
          name,
          failure.errorCode);
      return Ending.RETRY;
    }
    return uncommitted.remove(key) ? Ending.HAZARD : Ending.CLEAN;
  }

  private static @Nullable Ending heuristic(int code, boolean commit) {
    return switch (code) {
      case XAException.XA_HEURCOM -> commit ? Ending.CLEAN : Ending.CONTRARY;
      case XAException.XA_HEURRB -> commit ? Ending.CONTRARY : Ending.CLEAN;
      case XAException.XA_HEURMIX, XAException.XA_HEURHAZ -> Ending.HAZARD;
      default -> null;
    };
  }

  private void forget(XAConnection connection, BranchKey key) {
    try {
      connection.getXAResource().forget(xid(key));
      pool.give(connection);
    } catch (XAException | SQLException e) {
      LOG.warn(
          "transaction {}: {} did not forget its heuristic outcome: {}",
          key.tx(),
          name,
          Text.cause(e));
      pool.broken(connection);
    }
  }

  /** Rolls back a branch on its own connection. False if it may have been prepared after all. */
  private boolean abandon(BranchKey key, Active branch) {
    try {
      XAResource xa = branch.physical().getXAResource();
      try {
        xa.end(xid(key), XAResource.TMFAIL);
      } catch (XAException e) {
        // A database may answer TMFAIL with a rollback code, and a failed prepare has ended it.
        LOG.trace("ending a failed branch gave XA code {}", e.errorCode);
      }
      xa.rollback(xid(key));
      pool.give(branch.physical());
      return true;
    } catch (XAException | SQLException | RuntimeException e) {
      pool.broken(branch.physical());
      return false;
    }
  }

  @Override
  public List<BranchKey> recover() throws SQLException, XAException {
    XAConnection connection = pool.take();
    Xid[] listed;
    try {
      listed = connection.getXAResource().recover(XAResource.TMSTARTRSCAN | XAResource.TMENDRSCAN);
    } catch (XAException | SQLException | RuntimeException e) {
      pool.broken(connection);
      throw e;
    }
    pool.give(connection);
    List<BranchKey> keys = new ArrayList<>();
    for (Xid xid : listed == null ? new Xid[0] : listed) {
      BranchXid.keyOf(xid, participant)
          .ifPresent(
              key -> {
                if (xid(key).equals(xid)) {
                  keys.add(key);
                } else {
                  LOG.error(
                      "transaction {}: {} holds a branch that was prepared under another store of this participant; ask a replica for the outcome and settle it in the database",
                      key.tx(),
                      name);
                }
              });
    }
    return keys;
  }

  private BranchXid xid(BranchKey key) {
    return new BranchXid(key, participant, store);
  }

  @Override
  public void close() {
    pool.close();
    active.forEach(this::abandon);
    prepared.values().forEach(pool::give);
  }
}
