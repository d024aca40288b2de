package org.bftdc.internal.jta;

import java.io.PrintWriter;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLFeatureNotSupportedException;
import javax.sql.DataSource;
import javax.sql.XADataSource;
import org.bftdc.internal.participant.xa.Database;
import org.bftdc.internal.participant.xa.PlainConnection;

/** A pool whose connections belong to the transaction of the thread that takes them. */
public final class EnlistingDataSource implements DataSource {
  private final String name;
  private final XADataSource source;
  private final Database database;
  private final JtaManager manager;
  private final PlainConnection.Ambient ambient =
      new PlainConnection.Ambient() {
        @Override
        public boolean exists() {
          return manager.getTransaction() != null;
        }

        @Override
        public Connection connection() throws SQLException {
          return getConnection();
        }
      };

  EnlistingDataSource(String name, XADataSource source, Database database, JtaManager manager) {
    this.name = name;
    this.source = source;
    this.database = database;
    this.manager = manager;
  }

  @Override
  public Connection getConnection() throws SQLException {
    JtaTransaction transaction = manager.getTransaction();
    return transaction == null ? database.plain(ambient) : transaction.connection(name, database);
  }

  @Override
  public Connection getConnection(String user, String password) throws SQLException {
    throw new SQLFeatureNotSupportedException(
        "recovery connects as the data source's own user, so its transactions must too");
  }

  @Override
  public <T> T unwrap(Class<T> type) throws SQLException {
    if (!isWrapperFor(type)) {
      throw new SQLException(name + " is no " + type.getName());
    }
    return type.cast(type.isInstance(this) ? this : source);
  }

  public boolean wraps(Object candidate) {
    return source.equals(candidate);
  }

  @Override
  public boolean isWrapperFor(Class<?> type) {
    return type.isInstance(this) || type.isInstance(source);
  }

  @Override
  public PrintWriter getLogWriter() throws SQLException {
    return source.getLogWriter();
  }

  @Override
  public void setLogWriter(PrintWriter out) throws SQLException {
    source.setLogWriter(out);
  }

  @Override
  public int getLoginTimeout() throws SQLException {
    return source.getLoginTimeout();
  }

  @Override
  public void setLoginTimeout(int seconds) throws SQLException {
    source.setLoginTimeout(seconds);
  }

  @Override
  public java.util.logging.Logger getParentLogger() throws SQLFeatureNotSupportedException {
    return source.getParentLogger();
  }

  @Override
  public String toString() {
    return "bftdc data source " + name;
  }
}
