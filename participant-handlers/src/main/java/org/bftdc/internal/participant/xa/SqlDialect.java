package org.bftdc.internal.participant.xa;

import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.Optional;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;

/** What XA and JDBC leave to each database. The defaults assume nothing beyond the standards. */
interface SqlDialect {
  /** A database that cannot keep a prepared branch. */
  final class UnfitException extends SQLException {
    private static final long serialVersionUID = 1L;

    UnfitException(String reason) {
      super(reason);
    }
  }

  /** Asks the database what it is, and refuses one that is known to lose prepared branches. */
  static SqlDialect of(Connection connection) throws SQLException {
    DatabaseMetaData about = connection.getMetaData();
    return switch (about.getDatabaseProductName()) {
      case "PostgreSQL" -> PostgresDialect.of(connection);
      case "MariaDB" -> MariaDbDialect.of(connection);
      case "MySQL" -> MySqlDialect.of(connection);
      case "Apache Derby" -> new DerbyDialect();
      case "H2" ->
          throw new UnfitException(
              "H2 rolls a prepared branch back when its connection closes, so a restart would lose"
                  + " committed work; use Derby, PostgreSQL, MariaDB or MySQL");
      default -> new SqlDialect() {};
    };
  }

  /** Whether the project's tests hold this database to the contract. */
  default boolean tested() {
    return false;
  }

  /** Its locks, if it is a server whose SQL for them is known. */
  default Optional<SessionLocks> locks() {
    return Optional.empty();
  }

  /** What to do if the database will not list its prepared branches. */
  default String listingAdvice() {
    return "give its user the grants that XA recovery needs";
  }

  /** How many branches the server can hold at once. */
  default int capacity() {
    return Integer.MAX_VALUE;
  }

  /** A setting of the server that can lose synced work when its machine fails. */
  default Optional<String> warning() {
    return Optional.empty();
  }

  /** Runs before a branch starts on the connection. */
  default void beforeStart(Connection connection, Duration life) throws SQLException {}

  /** Runs first in a branch. */
  default void afterStart(Connection connection, Duration life) throws SQLException {}

  /** Starts a branch that is alone, with as few round trips as can be. */
  default void startAlone(XaSession session, Xid xid) throws SQLException, XAException {
    session.xa().start(xid, XAResource.TMNOFLAGS);
  }

  /** Does what {@link #startAlone} has left out. */
  default void watch(Connection connection, Duration life) throws SQLException {
    limitIdle(connection, life);
  }

  /** Has the server end the running branch by itself, once it has been idle for this long. */
  default void limitIdle(Connection connection, Duration life) throws SQLException {}

  /** Throws if the branch's work has been lost, and preparing would not say so. */
  default void beforePrepare(Connection connection) throws SQLException {}

  /** Runs once the branch has been prepared. */
  default void afterPrepare(Connection connection) throws SQLException {}

  /** Whether this SQL would end the connection's transaction. */
  default boolean endsTransaction(Connection connection, String sql) throws SQLException {
    return TransactionControl.leads(sql);
  }

  /** Whether this error has cost the branch its work, even if the application carries on. */
  default boolean losesBranch(SQLException error) {
    String state = String.valueOf(error.getSQLState());
    return state.startsWith("08") || state.startsWith("40") || state.equals("25S03");
  }

  /** Stops what another thread runs on the connection. May block. */
  default void cancel(XaSession session) throws SQLException {
    for (Statement statement : session.statements()) {
      statement.cancel();
    }
  }

  /** Whether {@link #reset} leaves nothing of a branch. If not, each gets a new connection. */
  default boolean reusable() {
    return false;
  }

  /** Gives a connection back the state that it was opened with. */
  default void reset(Connection connection) throws SQLException {}

  /** Whether this answer to a commit means that the prepared branch had changed nothing. */
  default boolean wasEmpty(XAException answer) {
    return false;
  }

  /** Whether this answer means that an earlier attempt to end the branch is still running. */
  default boolean stillEnding(XAException answer) {
    return false;
  }

  /** The driver's own interface, to which applications may cast its connections. */
  default Optional<Class<?>> ownInterface(Connection connection) {
    return Optional.empty();
  }

  /** Why a prepared branch may be missing although nothing was lost; empty if it never is. */
  default String falseAlarm() {
    return "";
  }

  static void execute(Connection connection, String sql) throws SQLException {
    try (Statement statement = connection.createStatement()) {
      statement.execute(sql);
    }
  }
}
