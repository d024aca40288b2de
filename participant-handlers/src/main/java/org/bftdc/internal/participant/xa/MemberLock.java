package org.bftdc.internal.participant.xa;

import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.Locale;
import java.util.Optional;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.LockSupport;
import javax.transaction.xa.XAException;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.runtime.loop.Threads;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/**
 * Keeps a second copy of a member out of a database, by three of the server's locks on a connection
 * of its own. The member's lock keeps a copy out. The run's lock tells this node's other data
 * sources that the holder is no copy. The pulse lock is taken and released in turn, which tells a
 * live holder from a dead one whose connection the server still keeps.
 */
final class MemberLock implements AutoCloseable {
  /** Longer than {@link #await} can take to decide, on a server that answers. */
  static final Duration TIMEOUT = Duration.ofSeconds(30);

  private static final Logger LOG = Log.of(MemberLock.class);
  private static final Duration BEAT = Duration.ofSeconds(1);
  private static final Duration POLL = Duration.ofMillis(100);

  /** After this long with no pulse, the server ends the session. */
  private static final Duration SERVER_LIMIT = Duration.ofSeconds(15);

  /** A lock that outlasts its holder's pulse by this long is one that the server will not free. */
  private static final Duration LEAKED = Duration.ofSeconds(25);

  /** Another copy of the member is alive in the database. */
  static final class CopyException extends SQLException {
    private static final long serialVersionUID = 1L;

    CopyException(String reason) {
      super(reason);
    }
  }

  /**
   * Who asks for the lock.
   *
   * @param member the same in every copy
   * @param run the same in all data sources of one running node, and in no other
   */
  record Owner(String name, long member, long run) {}

  private enum Holder {
    THIS_SESSION,
    THIS_NODE,
    OTHER_WITH_PULSE,
    OTHER
  }

  private enum State {
    CLEAR,
    UNGUARDED,
    WAITING,
    COPY
  }

  private final String database;
  private final Owner owner;
  private final Connector connector;
  private final AtomicReference<@Nullable XaSession> session = new AtomicReference<>();
  private volatile @Nullable ExecutorService timer;
  private volatile boolean closed;

  /** What the server last said. It stays while the server is out of reach. */
  private volatile State state = State.CLEAR;

  private @Nullable Holder holder;
  private boolean pulse;
  private long lastSign;

  MemberLock(String database, Owner owner, Connector connector) {
    this.database = database;
    this.owner = owner;
    this.connector = connector;
  }

  /** Takes the lock, and from then on keeps it. It waits only for a holder that may be dead. */
  void await(SessionLocks locks, Duration atMost) throws SQLException {
    long end = System.nanoTime() + atMost.toNanos();
    step(locks);
    keep(locks);
    while (state == State.WAITING && System.nanoTime() - end < 0) {
      LockSupport.parkNanos(POLL.toNanos());
      step(locks);
    }
    check();
  }

  /** Throws while the lock is another process's. */
  void check() throws SQLException {
    State now = state;
    if (now == State.COPY) {
      throw new CopyException(copy());
    } else if (now == State.WAITING) {
      throw new SQLException(waiting());
    }
  }

  Optional<String> problem() {
    return state == State.COPY ? Optional.of(copy()) : Optional.empty();
  }

  private String copy() {
    return "another copy of "
        + owner.name()
        + " is running, and holds its lock in the data source "
        + database
        + "; stop one of them. To run several instances, give each a member key of its own";
  }

  private String waiting() {
    return "another connection holds the lock of "
        + owner.name()
        + " in the data source "
        + database
        + "; if its process is dead, the server frees that within "
        + SERVER_LIMIT.toSeconds()
        + " s";
  }

  private synchronized void keep(SessionLocks locks) {
    if (timer == null) {
      timer = Threads.every(owner.name() + "-lock", BEAT, BEAT, () -> beat(locks));
    }
    if (closed) {
      close();
    }
  }

  private void beat(SessionLocks locks) {
    try {
      State before = state;
      step(locks);
      if (state == State.COPY && before != State.COPY) {
        LOG.error("this node takes no new branches: {}", copy());
      }
    } catch (SQLException e) {
      LOG.debug("cannot reach the lock in {}: {}", database, Errors.cause(e));
    }
  }

  private synchronized void step(SessionLocks locks) throws SQLException {
    if (closed) {
      return;
    }
    XaSession known = session.get();
    XaSession own = known == null ? connector.open(XaSession.TIMEOUT) : known;
    session.set(own);
    try {
      own.run(
          XaSession.TIMEOUT,
          same -> {
            if (known == null) {
              own.handle().setAutoCommit(true);
              SqlDialect.execute(own.handle(), locks.first());
            }
            turn(own.handle(), locks);
          });
    } catch (SQLException | XAException | RuntimeException e) {
      holder = null;
      disconnect();
      if (!(e instanceof SQLException refusal && unsupported(refusal))) {
        throw new SQLException("cannot take the member's lock: " + Errors.cause(e), e);
      }
      goUnguarded("the server refuses it: " + Errors.cause(e));
      close();
    } finally {
      if (closed) {
        disconnect();
      }
    }
  }

  /** As when the user may not call the function, or a cluster lacks it. */
  private static boolean unsupported(SQLException error) {
    return String.valueOf(error.getSQLState()).matches("(42|0A)...");
  }

  private void turn(Connection connection, SessionLocks locks) throws SQLException {
    SqlDialect.execute(connection, sql(locks.keepAlive(), SERVER_LIMIT.toSeconds()));
    if (holder == Holder.THIS_SESSION) {
      pulse = !pulse;
      SqlDialect.execute(
          connection, "SELECT " + sql(pulse ? locks.take() : locks.release(), pulseKey()));
      return;
    }
    Holder before = holder;
    holder = tryLock(connection, locks);
    if (holder == Holder.THIS_SESSION || holder == Holder.THIS_NODE) {
      if (state != State.CLEAR) {
        LOG.info("{} has its lock in {}", owner.name(), database);
      }
      pulse = false;
      state = State.CLEAR;
    } else if (before == Holder.OTHER && holder == Holder.OTHER_WITH_PULSE) {
      // Only the taking counts, since a holder's death gives the pulse back too.
      lastSign = System.nanoTime();
      state = State.COPY;
    } else if (state == State.CLEAR) {
      LOG.info("{}", waiting());
      lastSign = System.nanoTime();
      state = State.WAITING;
    } else if (System.nanoTime() - lastSign > LEAKED.toNanos()) {
      goUnguarded("a connection that shows no sign of life keeps it, as a pooler's may");
    }
  }

  private Holder tryLock(Connection connection, SessionLocks locks) throws SQLException {
    String query =
        "SELECT CASE WHEN (CASE WHEN %s THEN %s END) THEN '%s' WHEN %s THEN '%s' WHEN %s THEN '%s' ELSE '%s' END"
            .formatted(
                sql(locks.take(), owner.member()),
                sql(locks.take(), owner.run()),
                Holder.THIS_SESSION,
                sql(locks.held(), owner.run()),
                Holder.THIS_NODE,
                sql(locks.held(), pulseKey()),
                Holder.OTHER_WITH_PULSE,
                Holder.OTHER);
    try (Statement sql = connection.createStatement();
        ResultSet row = sql.executeQuery(query)) {
      row.next();
      return Holder.valueOf(row.getString(1));
    }
  }

  private long pulseKey() {
    return owner.member() ^ 1;
  }

  private static String sql(String text, long number) {
    return String.format(Locale.ROOT, text, number);
  }

  private void goUnguarded(String why) {
    if (state != State.UNGUARDED) {
      LOG.warn("{} goes on without its lock in {}, since {}", owner.name(), database, why);
    }
    state = State.UNGUARDED;
  }

  private void disconnect() {
    XaSession own = session.getAndSet(null);
    if (own != null) {
      own.close();
    }
  }

  @Override
  public void close() {
    closed = true;
    ExecutorService running = timer;
    if (running != null) {
      running.shutdown();
    }
    disconnect();
  }
}
