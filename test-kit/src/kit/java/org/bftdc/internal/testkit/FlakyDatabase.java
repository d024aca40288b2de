package org.bftdc.internal.testkit;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.List;
import java.util.concurrent.Callable;
import javax.sql.XAConnection;
import javax.sql.XADataSource;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;
import org.apache.derby.jdbc.EmbeddedXADataSource;

/** A real Derby database whose XA calls a test can get in the way of. */
public final class FlakyDatabase implements AutoCloseable {
  /** Stands around each XA call. */
  public interface Meddler {
    Object meddle(String method, XAResource real, Callable<Object> proceed) throws Exception;
  }

  private final EmbeddedXADataSource derby = new EmbeddedXADataSource();
  public volatile Meddler meddler = (method, real, proceed) -> proceed.call();

  public FlakyDatabase(Path dir) throws SQLException {
    System.setProperty("derby.stream.error.file", dir.resolve("derby.log").toString());
    derby.setDatabaseName(dir.resolve("derby").toString());
    derby.setCreateDatabase("create");
    try (Connection connection = derby.getConnection()) {
      connection.createStatement().execute("CREATE TABLE notes (note VARCHAR(99) PRIMARY KEY)");
    }
  }

  public XADataSource source() {
    return wrap(XADataSource.class, derby);
  }

  private <T> T wrap(Class<T> type, Object target) {
    return type.cast(
        Proxy.newProxyInstance(
            getClass().getClassLoader(),
            new Class<?>[] {type},
            (proxy, method, arguments) -> {
              Callable<Object> proceed =
                  () -> {
                    try {
                      return method.invoke(target, arguments);
                    } catch (InvocationTargetException e) {
                      throw (Exception) e.getCause();
                    }
                  };
              Object result =
                  type == XAResource.class
                      ? meddler.meddle(method.getName(), (XAResource) target, proceed)
                      : proceed.call();
              Class<?> returned = method.getReturnType();
              return returned == XAConnection.class || returned == XAResource.class
                  ? wrap(returned, result)
                  : result;
            }));
  }

  public static void insert(Connection connection, String note) throws SQLException {
    try (PreparedStatement insert = connection.prepareStatement("INSERT INTO notes VALUES (?)")) {
      insert.setString(1, note);
      insert.executeUpdate();
    }
  }

  /** Prepares a branch as some other transaction manager would. */
  public void prepare(Xid xid, String note) throws SQLException, XAException {
    XAConnection connection = derby.getXAConnection();
    connection.getXAResource().start(xid, XAResource.TMNOFLAGS);
    insert(connection.getConnection(), note);
    connection.getXAResource().end(xid, XAResource.TMSUCCESS);
    connection.getXAResource().prepare(xid);
    connection.close();
  }

  public List<Xid> prepared() throws SQLException, XAException {
    XAConnection connection = derby.getXAConnection();
    try {
      return List.of(connection.getXAResource().recover(XAResource.TMSTARTRSCAN));
    } finally {
      connection.close();
    }
  }

  public boolean holds(String note) throws SQLException {
    try (Connection connection = derby.getConnection();
        PreparedStatement query =
            connection.prepareStatement("SELECT 1 FROM notes WHERE note = ?")) {
      query.setString(1, note);
      return query.executeQuery().next();
    }
  }

  @Override
  public void close() {
    derby.setCreateDatabase(null);
    derby.setShutdownDatabase("shutdown");
    assertThatThrownBy(derby::getConnection).hasMessageContaining("shutdown");
  }
}
