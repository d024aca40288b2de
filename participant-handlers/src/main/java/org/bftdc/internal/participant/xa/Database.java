package org.bftdc.internal.participant.xa;

import java.sql.SQLException;
import java.time.Duration;
import java.util.concurrent.BlockingDeque;
import java.util.concurrent.Executor;
import java.util.concurrent.LinkedBlockingDeque;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import javax.sql.XADataSource;
import javax.transaction.xa.XAException;
import javax.transaction.xa.Xid;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.runtime.loop.Deadlines;
import org.bftdc.internal.runtime.loop.Threads;
import org.bftdc.internal.runtime.settings.InvalidConfigException;
import org.bftdc.internal.wsdl.Text;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/**
 * One data source and its pool of connections. The general pools do not fit: a branch keeps its
 * connection across calls and threads until its outcome, and state set in SQL must be cleared.
 */
public final class Database implements AutoCloseable {
  private static final Logger LOG = Log.of(Database.class);
  private static final int MAX_IDLE = 16;

  /** Of the server's connections, for scans, cancels and retries. */
  private static final int SPARE = 4;

  private final String name;
  private final int maxConnections;
  private final Deadlines deadlines;
  private final Executor background;
  private final Connector connector;
  private final ConnectionQuota quota;
  private final BlockingDeque<XaSession> idle = new LinkedBlockingDeque<>(MAX_IDLE);

  /** As the latest connection found it; null until the database has been checked. */
  private volatile @Nullable Dialect dialect;

  private volatile boolean closed;

  private Database(String name, XADataSource source, int maxConnections) {
    this.name = name;
    this.maxConnections = maxConnections;
    deadlines = new Deadlines("database");
    // At most a few tasks for each connection. The threads end by themselves when idle.
    background =
        new ThreadPoolExecutor(
            0,
            Integer.MAX_VALUE,
            5,
            TimeUnit.SECONDS,
            new SynchronousQueue<>(),
            Threads.named("database"));
    connector = new Connector(source, deadlines, background);
    quota = new ConnectionQuota(name);
  }

  /** Refuses a database that is unfit. One that cannot be reached is checked once it can. */
  public static Database open(String name, XADataSource source, int maxConnections)
      throws InvalidConfigException {
    Database database = new Database(Text.line(name), source, maxConnections);
    try {
      database.give(database.connect(XaSession.PATIENCE));
    } catch (Dialect.UnfitException e) {
      database.close();
      throw new InvalidConfigException(
          "the data source " + database.name + " cannot keep a prepared branch: " + e.getMessage());
    } catch (SQLException e) {
      LOG.warn("cannot reach the data source {} yet: {}", database.name, Text.cause(e));
    }
    return database;
  }

  public String name() {
    return name;
  }

  /** Why a missing branch may be no loss in this database; empty if it always is one. */
  public String falseAlarm() {
    Dialect known = dialect;
    return known == null ? "" : known.falseAlarm();
  }

  /** Starts a branch, which is rolled back unless it has been prepared within its life. */
  public XaBranch begin(Xid xid, String caller, Duration life) throws SQLException {
    Dialect known = dialect;
    int capacity = known == null ? maxConnections : Math.max(2, known.capacity() - SPARE);
    quota.take(caller, Math.min(maxConnections, capacity));
    long expiry = System.nanoTime() + life.toNanos();
    try {
      XaSession session = take(life, candidate -> XaBranch.start(candidate, xid, life));
      return new XaBranch(this, session, xid, expiry, () -> quota.giveBack(caller));
    } catch (SQLException | XAException | RuntimeException e) {
      quota.giveBack(caller);
      throw new SQLException("cannot start a branch in " + name + ": " + Text.cause(e), e);
    }
  }

  /**
   * A connection on which the first action has succeeded, to be given back. If an idle one fails at
   * it, a new one takes its place.
   */
  public XaSession take(Duration atMost, XaSession.Action first) throws SQLException, XAException {
    XaSession pooled = idle.pollFirst();
    if (pooled != null) {
      try {
        pooled.run(XaSession.IDLE_PATIENCE, first);
        return pooled;
      } catch (SQLException | XAException | RuntimeException e) {
        LOG.debug("an idle connection to {} has died: {}", name, Text.cause(e));
        // Whatever broke it, such as a restarted server, broke the other idle ones too.
        give(pooled);
        closeIdle();
      }
    }
    XaSession fresh = connect(atMost);
    try {
      fresh.run(XaSession.PATIENCE, first);
      return fresh;
    } catch (SQLException | XAException | RuntimeException e) {
      give(fresh);
      throw e;
    }
  }

  /** Takes back a connection that is in no branch. */
  public void give(XaSession session) {
    if (closed || !session.reset() || !idle.offerFirst(session)) {
      session.close();
    } else if (closed) {
      closeIdle();
    }
  }

  private XaSession connect(Duration atMost) throws SQLException {
    if (closed) {
      throw new SQLException("the node has stopped");
    }
    XaSession session = connector.open(atMost);
    if (dialect == null) {
      try {
        check(session.dialect());
      } catch (SQLException e) {
        session.close();
        throw e;
      }
    }
    dialect = session.dialect();
    return session;
  }

  private void check(Dialect found) throws SQLException {
    found
        .warning()
        .ifPresent(
            setting -> LOG.warn("{} can lose committed work in a power cut: {}", name, setting));
    if (!found.tested()) {
      PrepareProbe.run(connector);
      LOG.warn("bftdc has not been tested with the kind of database behind {}", name);
    }
  }

  Deadlines deadlines() {
    return deadlines;
  }

  Executor background() {
    return background;
  }

  private void closeIdle() {
    for (XaSession next = idle.poll(); next != null; next = idle.poll()) {
      background.execute(next::close);
    }
  }

  @Override
  public void close() {
    closed = true;
    for (XaSession next = idle.poll(); next != null; next = idle.poll()) {
      next.close();
    }
    deadlines.close();
  }
}
