package org.bftdc.internal.participant.xa;

import java.lang.reflect.InvocationTargetException;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import javax.transaction.xa.XAException;
import javax.transaction.xa.Xid;
import org.jspecify.annotations.Nullable;

/**
 * PostgreSQL through pgjdbc. The server knows nothing of XA until the prepare, so it would let a
 * branch be committed like any local transaction.
 *
 * @param idleLimited whether the server already ends idle transactions
 * @param settings what the driver and the data source set when they opened the connection
 */
record PostgresDialect(
    int capacity,
    boolean idleLimited,
    boolean syncs,
    boolean readOnly,
    Map<String, String> settings)
    implements SqlDialect {
  private static final String OWN_INTERFACE = "org.postgresql.PGConnection";
  private static final String LIMITS =
      """
      SELECT current_setting('max_prepared_transactions')::int,
        LEAST(current_setting('max_connections')::int
            - current_setting('superuser_reserved_connections')::int,
          (SELECT NULLIF(rolconnlimit, -1) FROM pg_roles WHERE rolname = session_user),
          (SELECT NULLIF(datconnlimit, -1) FROM pg_database WHERE datname = current_database())),
        current_setting('idle_in_transaction_session_timeout') <> '0',
        current_setting('fsync')::boolean""";
  private static final String SETTINGS =
      """
      SELECT name, setting FROM pg_settings WHERE source = 'session'
      UNION ALL SELECT 'role', current_setting('role') WHERE current_setting('role') <> 'none'""";

  static PostgresDialect of(Connection connection) throws SQLException {
    Map<String, String> settings = new LinkedHashMap<>();
    try (Statement sql = connection.createStatement()) {
      try (ResultSet rows = sql.executeQuery(SETTINGS)) {
        while (rows.next()) {
          settings.put(rows.getString(1), rows.getString(2));
        }
      }
      try (ResultSet row = sql.executeQuery(LIMITS)) {
        row.next();
        if (row.getInt(1) == 0) {
          throw new UnfitException("the PostgreSQL server needs max_prepared_transactions above 0");
        }
        return new PostgresDialect(
            row.getInt(2), row.getBoolean(3), row.getBoolean(4), connection.isReadOnly(), settings);
      }
    }
  }

  @Override
  public boolean tested() {
    return true;
  }

  @Override
  public Optional<SessionLocks> locks() {
    return Optional.of(SessionLocks.POSTGRES);
  }

  @Override
  public Optional<String> warning() {
    return syncs ? Optional.empty() : Optional.of("fsync is off");
  }

  @Override
  public void beforeStart(Connection connection, Duration life) throws SQLException {
    connection.setAutoCommit(false);
  }

  /**
   * Marks the transaction, and has the server free its locks if this node is cut off. SET takes no
   * snapshot, so the application may still set the isolation level in SQL.
   */
  @Override
  public void afterStart(Connection connection, Duration life) throws SQLException {
    SqlDialect.execute(
        connection,
        "SET LOCAL bftdc.branch = 'open'"
            + (connection.isReadOnly() ? "; SET TRANSACTION READ ONLY" : "")
            + (idleLimited ? "" : "; " + idleLimit(life)));
  }

  @Override
  public void startAlone(XaSession session, Xid xid) throws SQLException, XAException {
    Connection connection = session.handle();
    connection.setAutoCommit(false);
    SqlDialect.super.startAlone(session, xid);
    if (connection.isReadOnly()) {
      SqlDialect.execute(connection, "SET TRANSACTION READ ONLY");
    }
  }

  @Override
  public void watch(Connection connection, Duration life) throws SQLException {
    afterStart(connection, life);
  }

  @Override
  public void limitIdle(Connection connection, Duration life) throws SQLException {
    if (!idleLimited) {
      SqlDialect.execute(connection, idleLimit(life));
    }
  }

  private static String idleLimit(Duration life) {
    return "SET LOCAL idle_in_transaction_session_timeout = "
        + Math.min(life.toMillis() + 1000, Integer.MAX_VALUE);
  }

  /**
   * After an error that the service swallowed, the prepare rolls back and says nothing. And only
   * the role that prepares a branch may end it, so the connection's own takes over, once deferred
   * triggers have run under the service's.
   */
  @Override
  public void beforePrepare(Connection connection) throws SQLException {
    String role = settings.get("role");
    try (Statement sql = connection.createStatement()) {
      sql.execute(
          "SHOW bftdc.branch; SET CONSTRAINTS ALL IMMEDIATE; RESET SESSION AUTHORIZATION; SET ROLE "
              + (role == null ? "NONE" : '"' + role.replace("\"", "\"\"") + '"'));
      ResultSet mark = sql.getResultSet();
      if (!mark.next() || !mark.getString(1).equals("open")) {
        throw new SQLException("the service has ended or reset the branch's transaction by itself");
      }
    }
  }

  /** Else older drivers begin a transaction to list the branches, and then refuse to end one. */
  @Override
  public void afterPrepare(Connection connection) throws SQLException {
    connection.setAutoCommit(true);
  }

  @Override
  public boolean endsTransaction(Connection connection, String sql) throws SQLException {
    boolean backslashes =
        sql.indexOf('\\') >= 0
            && "off"
                .equals(driver(connection, "getParameterStatus", "standard_conforming_strings"));
    // The driver drops the braces of JDBC's escapes, and leaves what they held.
    return TransactionControl.anywhereInPostgres(sql, backslashes)
        || (sql.indexOf('{') >= 0
            && TransactionControl.anywhereInPostgres(unescaped(connection, sql), backslashes));
  }

  private static String unescaped(Connection connection, String sql) {
    try {
      return connection.nativeSQL(sql);
    } catch (SQLException malformed) {
      return sql;
    }
  }

  /** "The prepared transaction is busy", as while its commit waits for a standby. */
  @Override
  public boolean stillEnding(XAException answer) {
    return answer.getCause() instanceof SQLException cause && "55000".equals(cause.getSQLState());
  }

  @Override
  public Optional<Class<?>> ownInterface(Connection connection) {
    return Stream.of(connection.getClass().getInterfaces())
        .filter(type -> type.getName().equals(OWN_INTERFACE))
        .findFirst();
  }

  /** A savepoint survives a deadlock here, and {@link #beforePrepare} finds every other case. */
  @Override
  public boolean losesBranch(SQLException error) {
    return false;
  }

  /** Unlike a statement's own cancel, this also reaches a prepare that waits for a lock. */
  @Override
  public void cancel(XaSession session) throws SQLException {
    driver(session.handle(), "cancelQuery");
  }

  @Override
  public boolean reusable() {
    return true;
  }

  @Override
  public void reset(Connection connection) throws SQLException {
    connection.setAutoCommit(true);
    connection.setReadOnly(readOnly);
    SqlDialect.execute(connection, "DISCARD ALL");
    if (settings.isEmpty()) {
      return;
    }
    try (PreparedStatement restore =
        connection.prepareStatement(
            "SELECT set_config(n, v, false) FROM unnest(?::text[], ?::text[]) AS s(n, v)")) {
      restore.setArray(1, connection.createArrayOf("text", settings.keySet().toArray()));
      restore.setArray(2, connection.createArrayOf("text", settings.values().toArray()));
      restore.execute();
    }
  }

  /** Calls a method of pgjdbc's own, on which this library does not depend. */
  private static @Nullable Object driver(Connection connection, String method, String... arguments)
      throws SQLException {
    try {
      Class<?> type = Class.forName(OWN_INTERFACE, false, connection.getClass().getClassLoader());
      Class<?>[] parameters =
          arguments.length == 0 ? new Class<?>[0] : new Class<?>[] {String.class};
      return type.getMethod(method, parameters)
          .invoke(connection.unwrap(type), (Object[]) arguments);
    } catch (InvocationTargetException e) {
      throw new SQLException(e.getCause());
    } catch (ReflectiveOperationException e) {
      throw new SQLException("the PostgreSQL driver is not pgjdbc", e);
    }
  }
}
