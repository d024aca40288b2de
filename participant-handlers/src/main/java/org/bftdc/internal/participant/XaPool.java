package org.bftdc.internal.participant;

import java.sql.SQLException;
import java.util.concurrent.BlockingDeque;
import java.util.concurrent.LinkedBlockingDeque;
import javax.sql.XAConnection;
import javax.sql.XADataSource;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.wsdl.Text;
import org.slf4j.Logger;

/** Idle XA connections. One that has failed is never put back. */
final class XaPool implements AutoCloseable {
  private static final Logger LOG = Log.of(XaPool.class);
  private static final int MAX_IDLE = 16;

  private final XADataSource source;
  private final BlockingDeque<XAConnection> idle = new LinkedBlockingDeque<>(MAX_IDLE);
  private volatile boolean closed;

  XaPool(XADataSource source) {
    this.source = source;
  }

  XAConnection take() throws SQLException {
    XAConnection connection = idle.pollFirst();
    return connection == null ? source.getXAConnection() : connection;
  }

  void give(XAConnection connection) {
    if (closed || !idle.offerFirst(connection)) {
      drop(connection);
    }
  }

  /** Whatever broke this connection, such as a restarted server, broke the idle ones too. */
  void broken(XAConnection connection) {
    drop(connection);
    dropIdle();
  }

  private void dropIdle() {
    for (XAConnection next = idle.poll(); next != null; next = idle.poll()) {
      drop(next);
    }
  }

  private static void drop(XAConnection connection) {
    try {
      connection.close();
    } catch (SQLException e) {
      LOG.debug("cannot close a connection: {}", Text.cause(e));
    }
  }

  @Override
  public void close() {
    closed = true;
    dropIdle();
  }
}
