package org.bftdc.internal.participant.xa;

/**
 * A server's SQL for locks that last as long as a session. All but the first take a number.
 *
 * @param first runs once, on a new session
 * @param keepAlive has the server end the session unless it is run again within so many seconds
 * @param take an expression that never waits, and is true if the session now has that lock
 * @param release an expression that gives it back
 * @param held an expression that is true if any session has it
 */
record SessionLocks(String first, String keepAlive, String take, String release, String held) {
  /**
   * A lock is one database's, as the list of prepared branches is. The session is always in a
   * transaction, so that a pooler lends it to nobody else and closes it when its client has gone.
   * Each is a new transaction, since an old one would hold up vacuums and concurrent index builds.
   */
  static final SessionLocks POSTGRES =
      new SessionLocks(
          "BEGIN",
          "COMMIT; BEGIN; SET LOCAL idle_in_transaction_session_timeout = '%ds'",
          "pg_try_advisory_lock(%d)",
          "pg_advisory_unlock(%d)",
          """
          EXISTS (SELECT FROM pg_locks WHERE locktype = 'advisory' AND objsubid = 1
            AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
            AND (classid::bigint << 32 | objid::bigint) = %d)""");

  /** For MariaDB too. A lock is the whole server's, as the list of prepared branches is. */
  static final SessionLocks MYSQL =
      new SessionLocks(
          "SET autocommit = 1",
          "SET SESSION wait_timeout = %d",
          "GET_LOCK('bftdc-%d', 0) = 1",
          "RELEASE_LOCK('bftdc-%d')",
          "IS_USED_LOCK('bftdc-%d') IS NOT NULL");
}
