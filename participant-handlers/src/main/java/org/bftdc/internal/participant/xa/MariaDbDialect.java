package org.bftdc.internal.participant.xa;

import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.Optional;
import javax.transaction.xa.XAException;

/**
 * MariaDB. Its connections are not used twice: the driver clears session variables and locks only
 * under an option of its own, and a new connection is cheap.
 *
 * @param idleLimited whether the server already ends idle transactions
 */
record MariaDbDialect(int capacity, boolean idleLimited, boolean syncs) implements SqlDialect {
  static MariaDbDialect of(Connection connection) throws SQLException {
    DatabaseMetaData about = connection.getMetaData();
    if (about.getDatabaseMajorVersion() * 100 + about.getDatabaseMinorVersion() < 1005) {
      throw new UnfitException(
          "MariaDB before 10.5 rolls a prepared branch back when its connection closes");
    }
    try (Statement sql = connection.createStatement();
        ResultSet row =
            sql.executeQuery(
                "SELECT @@max_connections, @@max_user_connections, @@idle_transaction_timeout,"
                    + " @@innodb_flush_log_at_trx_commit")) {
      row.next();
      int ofUser = row.getInt(2) > 0 ? row.getInt(2) : Integer.MAX_VALUE;
      return new MariaDbDialect(
          Math.min(row.getInt(1), ofUser), row.getInt(3) > 0, row.getInt(4) % 2 == 1);
    }
  }

  @Override
  public boolean tested() {
    return true;
  }

  @Override
  public Optional<SessionLocks> locks() {
    return Optional.of(SessionLocks.MYSQL);
  }

  @Override
  public Optional<String> warning() {
    return syncs ? Optional.empty() : Optional.of("innodb_flush_log_at_trx_commit is not 1");
  }

  @Override
  public void beforeStart(Connection connection, Duration life) throws SQLException {
    limitIdle(connection, life);
  }

  /**
   * If this node is cut off, the server frees the locks by itself. It also lets go of a prepared
   * branch, which no other connection can end while the first one seems alive.
   */
  @Override
  public void limitIdle(Connection connection, Duration life) throws SQLException {
    if (!idleLimited) {
      SqlDialect.execute(connection, "SET idle_transaction_timeout = " + (life.toSeconds() + 2));
    }
  }

  /** When its connection closes, a prepared branch is rolled back if and only if it is empty. */
  @Override
  public boolean wasEmpty(XAException answer) {
    return answer.errorCode == XAException.XA_RBROLLBACK;
  }

  @Override
  public String falseAlarm() {
    return "MariaDB forgets a prepared branch that changed no row when the server restarts";
  }
}
