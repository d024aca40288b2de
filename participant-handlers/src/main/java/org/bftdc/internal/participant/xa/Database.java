package org.bftdc.internal.participant.xa;

import java.io.IOException;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.BlockingDeque;
import java.util.concurrent.LinkedBlockingDeque;
import java.util.concurrent.atomic.AtomicBoolean;
import javax.sql.XADataSource;
import javax.transaction.xa.XAException;
import javax.transaction.xa.Xid;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Text;
import org.bftdc.internal.runtime.Lifecycle;
import org.bftdc.internal.runtime.NodeContext;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.runtime.settings.InvalidConfigException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/**
 * One data source and its pool of connections. The general pools do not fit: a branch keeps its
 * connection across calls and threads until its outcome, and state set in SQL must be cleared.
 */
public final class Database implements ResourceManager, AutoCloseable {
  private static final Logger LOG = Log.of(Database.class);
  private static final int MAX_IDLE = 32;

  /** Of the server's connections, for the lock, scans, cancels and retries. */
  private static final int SPARE = 4;

  private static final String APPLICATION = "the application itself";
  private static final Duration QUEUEING = Duration.ofSeconds(30);

  /** A connection that was in use this recently is taken to be alive. */
  private static final Duration RECENTLY = Duration.ofMillis(500);

  private final String name;
  private final int maxConnections;
  private final ResourceThreads threads;
  private final Connector connector;
  private final MemberLock lock;
  private final PrepareProbe probe;
  private final ConnectionQuota quota;

  /**
   * A reset costs a round trip or the connection. So one that has run only the application's own
   * plain SQL goes to the head as it is, where the application takes it again. Those that have been
   * reset go to the tail, where callers' branches and scans take theirs.
   */
  private final BlockingDeque<XaSession> idle = new LinkedBlockingDeque<>(MAX_IDLE);

  /** As the latest connection found it; null until the database has been checked. */
  private volatile @Nullable SqlDialect dialect;

  private volatile boolean closed;

  private Database(String name, XADataSource source, NodeContext node, long run)
      throws InvalidConfigException {
    this.name = name;
    maxConnections = node.config().maxConnections();
    threads = new ResourceThreads(name);
    connector = new Connector(source, threads);
    Digest member = node.recordSigner().self();
    lock = new MemberLock(name, new MemberLock.Owner(node.name(), member.a(), run), connector);
    probe = new PrepareProbe(connector, member, name);
    quota = new ConnectionQuota(name);
  }

  /**
   * Refuses a database that is unfit, or that another copy of the node is using. One that cannot be
   * reached is checked once it can.
   */
  public static Database open(
      String name, XADataSource source, NodeContext node, Lifecycle lifecycle) throws IOException {
    Database database = new Database(Text.line(name), source, node, lifecycle.run());
    try {
      database.recycle(database.connect(MemberLock.TIMEOUT));
    } catch (MemberLock.CopyException e) {
      database.close();
      throw new IOException(e.getMessage(), e);
    } catch (SqlDialect.UnfitException e) {
      database.close();
      throw new InvalidConfigException(
          "the data source " + database.name + " cannot keep a prepared branch: " + e.getMessage());
    } catch (SQLException e) {
      LOG.warn("cannot reach the data source {} yet: {}", database.name, Errors.cause(e));
    }
    lifecycle.health().add(database.lock::problem);
    return database;
  }

  @Override
  public String name() {
    return name;
  }

  @Override
  public Listing list() throws SQLException, XAException {
    lock.check();
    List<Xid> prepared = new ArrayList<>();
    XaSession session =
        take(pollFresh(), XaSession.TIMEOUT, candidate -> prepared.addAll(candidate.prepared()));
    return new Listing(session, prepared, () -> recycle(session));
  }

  @Override
  public String falseAlarm() {
    SqlDialect known = dialect;
    return known == null ? "" : known.falseAlarm();
  }

  /** Starts a branch, which is rolled back unless it has been prepared within its life. */
  public JdbcBranch begin(BranchXid xid, String caller, Duration life) throws SQLException {
    lock.check();
    quota.take(caller, limit());
    long expiry = System.nanoTime() + life.toNanos();
    try {
      XaSession session =
          take(pollFresh(), life, candidate -> JdbcBranch.start(candidate, xid, life));
      return new JdbcBranch(
          threads, session, xid, until(expiry), true, () -> giveBack(session, caller));
    } catch (SQLException | XAException | RuntimeException e) {
      quota.giveBack(caller);
      throw new SQLException("cannot start a branch in " + name + ": " + Errors.cause(e), e);
    }
  }

  private static Duration until(long nanoTime) {
    return Duration.ofNanos(nanoTime - System.nanoTime());
  }

  private int limit() {
    SqlDialect known = dialect;
    return known == null
        ? maxConnections
        : Math.min(maxConnections, Math.max(2, known.capacity() - SPARE));
  }

  /**
   * Starts a branch of the application's own, which is likely to stay alone in its transaction.
   *
   * @param isolation null for the data source's own
   */
  public JdbcBranch beginAlone(
      BranchXid xid, Duration life, @Nullable Integer isolation, boolean readOnly)
      throws SQLException {
    lock.check();
    long expiry = System.nanoTime() + life.toNanos();
    AtomicBoolean madeReadOnly = new AtomicBoolean();
    XaSession session =
        borrow(
            life,
            candidate -> {
              Connection handle = candidate.handle();
              if (isolation != null) {
                candidate.markDirty();
                handle.setTransactionIsolation(isolation);
              }
              madeReadOnly.set(readOnly && !handle.isReadOnly());
              if (madeReadOnly.get()) {
                handle.setReadOnly(true);
              }
              candidate.dialect().startAlone(candidate, xid);
            });
    Runnable release =
        () -> {
          if (madeReadOnly.get()) {
            session.quietly(
                same -> same.run(XaSession.IDLE_TIMEOUT, it -> it.handle().setReadOnly(false)));
          }
          giveBack(session, APPLICATION);
        };
    return new JdbcBranch(threads, session, xid, until(expiry), false, release);
  }

  /** A connection in no transaction, which goes back to the pool when it is closed. */
  public Connection plain(PlainConnection.Ambient ambient) throws SQLException {
    XaSession session = borrow(QUEUEING, candidate -> candidate.handle().setAutoCommit(true));
    return PlainConnection.on(session, ambient, () -> giveBack(session, APPLICATION));
  }

  private XaSession borrow(Duration life, XaSession.Action first) throws SQLException {
    quota.await(APPLICATION, limit(), life.compareTo(QUEUEING) < 0 ? life : QUEUEING);
    try {
      return take(
          idle.pollFirst(),
          life,
          candidate -> {
            if (candidate.idleFor(RECENTLY) && !candidate.handle().isValid(0)) {
              throw new SQLException("the connection is not valid");
            }
            first.on(candidate);
          });
    } catch (SQLException | XAException | RuntimeException e) {
      quota.giveBack(APPLICATION);
      throw new SQLException("cannot connect to " + name + ": " + Errors.cause(e), "08001", e);
    }
  }

  private void giveBack(XaSession session, String caller) {
    if (closed || !session.markIdle() || !idle.offerFirst(session)) {
      recycle(session);
    } else if (closed) {
      closeIdle();
    }
    quota.giveBack(caller);
  }

  /** An idle connection that holds no state of an earlier use, if there is one. */
  private @Nullable XaSession pollFresh() {
    SqlDialect known = dialect;
    XaSession pooled = known != null && known.reusable() ? idle.pollLast() : null;
    if (pooled != null && !pooled.fresh() && !pooled.reset()) {
      pooled.close();
      closeIdle();
      return null;
    }
    return pooled;
  }

  /**
   * A connection on which the first action has succeeded, to be given back. If the pooled one fails
   * at it, a new one takes its place.
   */
  private XaSession take(@Nullable XaSession pooled, Duration atMost, XaSession.Action first)
      throws SQLException, XAException {
    if (pooled != null) {
      try {
        pooled.run(XaSession.IDLE_TIMEOUT, first);
        return pooled;
      } catch (SQLException | XAException | RuntimeException e) {
        LOG.debug("an idle connection to {} has died: {}", name, Errors.cause(e));
        // Whatever broke it, such as a restarted server, broke the other idle ones too.
        recycle(pooled);
        closeIdle();
      }
    }
    XaSession fresh = connect(atMost);
    try {
      fresh.run(XaSession.TIMEOUT, first);
      return fresh;
    } catch (SQLException | XAException | RuntimeException e) {
      recycle(fresh);
      throw e;
    }
  }

  /** Resets a connection that is in no branch, and pools it. */
  private void recycle(XaSession session) {
    if (closed || !session.reset() || !idle.offerLast(session)) {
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
        check(session, atMost);
      } catch (SQLException e) {
        session.close();
        throw e;
      }
    }
    dialect = session.dialect();
    return session;
  }

  private void check(XaSession session, Duration atMost) throws SQLException {
    SqlDialect found = session.dialect();
    Optional<SessionLocks> locks = found.locks();
    if (locks.isPresent()) {
      lock.await(locks.get(), atMost);
    }
    PrepareProbe.list(session);
    found
        .warning()
        .ifPresent(
            setting -> LOG.warn("{} can lose committed work in a power cut: {}", name, setting));
    if (!found.tested()) {
      probe.run();
      LOG.warn("bftdc has not been tested with the kind of database behind {}", name);
    }
  }

  private void closeIdle() {
    takeIdle().forEach(session -> threads.background().execute(session::close));
  }

  private List<XaSession> takeIdle() {
    List<XaSession> all = new ArrayList<>();
    idle.drainTo(all);

    return all;
  }

  @Override
  public void close() {
    closed = true;
    takeIdle().forEach(XaSession::close);
    lock.close();
    threads.close();
  }
}
