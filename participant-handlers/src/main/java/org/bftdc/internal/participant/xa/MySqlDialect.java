package org.bftdc.internal.participant.xa;

import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.Optional;

/**
 * MySQL. Its connections are not used twice, since JDBC has no call that clears a session.
 *
 * @param unsynced the setting that keeps a commit from being synced; empty if there is none
 */
record MySqlDialect(int capacity, String unsynced) implements SqlDialect {
  /** MySQL's driver gives this name to MariaDB too. That, and an old MySQL, count as unknown. */
  static SqlDialect of(Connection connection) throws SQLException {
    DatabaseMetaData about = connection.getMetaData();
    if (about.getDatabaseMajorVersion() < 8
        || about.getDatabaseProductVersion().contains("MariaDB")) {
      return new SqlDialect() {};
    }
    try (Statement sql = connection.createStatement();
        ResultSet row =
            sql.executeQuery(
                """
                SELECT LEAST(@@max_connections, IF(@@max_user_connections, @@max_user_connections, @@max_connections)),
                  CASE WHEN @@innodb_flush_log_at_trx_commit <> 1 THEN 'innodb_flush_log_at_trx_commit'
                    WHEN @@log_bin AND @@sync_binlog <> 1 THEN 'sync_binlog' ELSE '' END""")) {
      row.next();
      return new MySqlDialect(row.getInt(1), row.getString(2));
    }
  }

  @Override
  public boolean tested() {
    return true;
  }

  @Override
  public String listingAdvice() {
    return "its user needs GRANT XA_RECOVER_ADMIN ON *.*";
  }

  @Override
  public Optional<SessionLocks> locks() {
    return Optional.of(SessionLocks.MYSQL);
  }

  @Override
  public Optional<String> warning() {
    return unsynced.isEmpty() ? Optional.empty() : Optional.of(unsynced + " is not 1");
  }

  @Override
  public void beforeStart(Connection connection, Duration life) throws SQLException {
    limitIdle(connection, life);
  }

  /** MySQL has no limit for an idle transaction, so the whole session gets one. */
  @Override
  public void limitIdle(Connection connection, Duration life) throws SQLException {
    SqlDialect.execute(connection, "SET SESSION wait_timeout = " + (life.toSeconds() + 2));
  }

  @Override
  public String falseAlarm() {
    return "MySQL forgets a prepared branch that changed no row when the server restarts";
  }
}
