package org.bftdc.internal.bank;

import com.mysql.cj.jdbc.MysqlXADataSource;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.HexFormat;
import java.util.List;
import java.util.Set;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.sql.XAConnection;
import javax.sql.XADataSource;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;
import org.apache.derby.jdbc.EmbeddedXADataSource;
import org.bftdc.participant.Participant;
import org.bftdc.participant.Work;
import org.mariadb.jdbc.MariaDbDataSource;
import org.postgresql.xa.PGXADataSource;
import org.slf4j.LoggerFactory;

/** Books in a database, changed through XA. */
public final class SqlBooks implements Books {
  private static final String SOURCE = "books";
  private static final String DUPLICATE_KEY = "23505";
  private static final int MYSQL_DUPLICATE_KEY = 1062;

  /** How long a read waits for prepared branches to end. */
  private static final Duration SETTLING = Duration.ofSeconds(1);

  private final XADataSource source;
  private final boolean readersWait;
  private final Runnable shutdown;

  private SqlBooks(XADataSource source, boolean readersWait, Runnable shutdown)
      throws SQLException {
    this.source = source;
    this.readersWait = readersWait;
    this.shutdown = shutdown;
    open();
  }

  /** An embedded database in that folder. */
  public static SqlBooks derby(Path folder) throws SQLException {
    // Derby takes these for the whole JVM. A lock wait ends before the transaction expires.
    System.setProperty("derby.stream.error.file", folder.resolveSibling("derby.log").toString());
    System.setProperty("derby.locks.waitTimeout", "20");
    System.setProperty("derby.locks.deadlockTimeout", "5");
    EmbeddedXADataSource source = new EmbeddedXADataSource();
    source.setDatabaseName(folder.toAbsolutePath().toString());
    source.setCreateDatabase("create");
    return new SqlBooks(
        source,
        true,
        () -> {
          source.setCreateDatabase(null);
          source.setShutdownDatabase("shutdown");
          try {
            source.getConnection().close();
          } catch (SQLException e) {
            // Derby reports even a clean shutdown as an exception.
            LoggerFactory.getLogger(SqlBooks.class).debug("Derby: {}", e.getMessage());
          }
        });
  }

  /** A PostgreSQL database of the bank's own. */
  public static SqlBooks postgres(String jdbcUrl) throws SQLException {
    PGXADataSource source = new PGXADataSource();
    source.setUrl(jdbcUrl);
    source.setOptions("-c lock_timeout=20s");
    return new SqlBooks(source, false, () -> {});
  }

  /** A MariaDB database of the bank's own. Its count of branches in doubt is the whole server's. */
  public static SqlBooks mariadb(String jdbcUrl) throws SQLException {
    return new SqlBooks(new MariaDbDataSource(jdbcUrl), false, () -> {});
  }

  /** The same for MySQL. */
  public static SqlBooks mysql(String jdbcUrl) throws SQLException {
    MysqlXADataSource source = new MysqlXADataSource();
    source.setUrl(jdbcUrl);
    return new SqlBooks(source, false, () -> {});
  }

  /** Makes the tables and the accounts at the first start, in one local transaction. */
  private void open() throws SQLException {
    XAConnection physical = source.getXAConnection();
    try (Connection connection = physical.getConnection()) {
      String name = connection.getMetaData().storesUpperCaseIdentifiers() ? "LEDGER" : "ledger";
      try (ResultSet tables =
          connection
              .getMetaData()
              .getTables(connection.getCatalog(), connection.getSchema(), name, null)) {
        if (tables.next()) {
          return;
        }
      }
      connection.setAutoCommit(false);
      try (Statement sql = connection.createStatement()) {
        sql.execute("CREATE TABLE accounts (id VARCHAR(32) PRIMARY KEY, cents BIGINT NOT NULL)");
        sql.execute(
            "CREATE TABLE ledger (transfer VARCHAR(128) PRIMARY KEY, cents BIGINT NOT NULL, banks VARCHAR(4000) NOT NULL, tx CHAR(64) NOT NULL)");
      }
      try (PreparedStatement insert =
          connection.prepareStatement("INSERT INTO accounts VALUES (?, ?)")) {
        for (int account = 0; account < ACCOUNTS; account++) {
          insert.setString(1, Integer.toString(account));
          insert.setLong(2, OPENING_CENTS);
          insert.addBatch();
        }
        insert.executeBatch();
      }
      connection.commit();
    } finally {
      physical.close();
    }
  }

  @Override
  public void joinTo(Participant.Builder participant) {
    participant.dataSource(SOURCE, source);
  }

  @Override
  public void post(Work work, Entry entry, List<Transfer.Leg> legs) throws SQLException {
    try (Connection connection = work.connection(SOURCE);
        PreparedStatement record =
            connection.prepareStatement("INSERT INTO ledger VALUES (?, ?, ?, ?)");
        PreparedStatement move =
            connection.prepareStatement(
                "UPDATE accounts SET cents = cents + ? WHERE id = ? AND cents + ? >= 0")) {
      record.setString(1, entry.transfer());
      record.setLong(2, entry.cents());
      record.setString(3, String.join(" ", entry.banks()));
      record.setString(4, work.transactionId());
      record.executeUpdate();
      for (Transfer.Leg leg : legs) {
        move.setLong(1, leg.cents());
        move.setString(2, leg.account());
        move.setLong(3, leg.cents());
        if (move.executeUpdate() != 1) {
          throw new SQLException(
              "account "
                  + leg.account()
                  + " at "
                  + leg.bank()
                  + (leg.cents() < 0 ? " lacks the funds, or" : "")
                  + " does not exist");
        }
      }
    } catch (SQLException e) {
      throw DUPLICATE_KEY.equals(e.getSQLState()) || e.getErrorCode() == MYSQL_DUPLICATE_KEY
          ? new SQLException("the ledger already holds this transfer", e)
          : e;
    }
  }

  @Override
  public Summary read() throws SQLException {
    XAConnection physical = source.getXAConnection();
    try (Connection connection = physical.getConnection();
        Statement sql = connection.createStatement()) {
      Set<String> inDoubt = stillPrepared(physical.getXAResource());
      if (readersWait && !inDoubt.isEmpty()) {
        throw new SQLException(
            inDoubt.size() + " branches are in doubt, and hold their rows' locks");
      }
      List<Entry> ledger = new ArrayList<>();
      try (ResultSet rows = sql.executeQuery("SELECT transfer, cents, banks FROM ledger")) {
        while (rows.next()) {
          ledger.add(
              new Entry(rows.getString(1), rows.getLong(2), List.of(rows.getString(3).split(" "))));
        }
      }
      try (ResultSet total = sql.executeQuery("SELECT SUM(cents) FROM accounts")) {
        total.next();
        inDoubt.addAll(prepared(physical.getXAResource()));
        return new Summary(total.getLong(1), inDoubt.size(), ledger);
      }
    } catch (XAException e) {
      throw new SQLException("cannot list the prepared branches: XA error " + e.errorCode, e);
    } finally {
      physical.close();
    }
  }

  /** The prepared branches, as the database itself lists them. */
  public List<Xid> branches() throws SQLException, XAException {
    XAConnection physical = source.getXAConnection();
    try {
      return List.of(physical.getXAResource().recover(XAResource.TMSTARTRSCAN));
    } finally {
      physical.close();
    }
  }

  private static Set<String> stillPrepared(XAResource xa) throws XAException {
    Set<String> waiting = prepared(xa);
    long deadline = System.nanoTime() + SETTLING.toNanos();
    while (!waiting.isEmpty() && System.nanoTime() - deadline < 0) {
      LockSupport.parkNanos(Duration.ofMillis(20).toNanos());
      waiting.retainAll(prepared(xa));
    }
    return waiting;
  }

  private static Set<String> prepared(XAResource xa) throws XAException {
    return Stream.of(xa.recover(XAResource.TMSTARTRSCAN | XAResource.TMENDRSCAN))
        .map(
            xid ->
                HexFormat.of().formatHex(xid.getGlobalTransactionId())
                    + HexFormat.of().formatHex(xid.getBranchQualifier()))
        .collect(Collectors.toCollection(HashSet::new));
  }

  @Override
  public void close() {
    shutdown.run();
  }
}
