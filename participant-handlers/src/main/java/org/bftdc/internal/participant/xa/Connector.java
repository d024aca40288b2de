package org.bftdc.internal.participant.xa;

import java.sql.SQLException;
import java.sql.SQLTimeoutException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import javax.sql.XAConnection;
import javax.sql.XADataSource;
import org.bftdc.internal.runtime.errors.Errors;

/**
 * Opens connections within a time. A driver that is connecting cannot be stopped, so it does that
 * on another thread, which is left behind if it is late.
 */
final class Connector {
  private static final Duration TIMEOUT = Duration.ofSeconds(10);
  private static final int MAX_LEFT_BEHIND = 256;

  private final XADataSource source;
  private final ResourceThreads threads;
  private int waiting;
  private int leftBehind;
  private boolean silent;

  Connector(XADataSource source, ResourceThreads threads) {
    this.source = source;
    this.threads = threads;
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Nobody waits for a connection that came late.
  XaSession open(Duration atMost) throws SQLException {
    boolean full = atMost.compareTo(TIMEOUT) >= 0;
    long millis = (full ? TIMEOUT : atMost).toMillis();
    admit();
    CompletableFuture<XaSession> attempt =
        CompletableFuture.supplyAsync(this::connect, threads.background());
    boolean late = false;
    try {
      return attempt.copy().orTimeout(millis, TimeUnit.MILLISECONDS).join();
    } catch (CompletionException e) {
      late = e.getCause() instanceof TimeoutException;
      if (late) {
        throw new SQLTimeoutException("no connection within " + millis + " ms");
      }
      throw e.getCause() instanceof SQLException cause
          ? cause
          : new SQLException(Errors.cause(e), e);
    } finally {
      ended(late, full);
      if (late) {
        attempt.whenComplete((session, failure) -> arrivedLate()).thenAccept(XaSession::close);
      }
    }
  }

  /** While the server is silent one caller waits for it, so that it cannot hold every thread. */
  private synchronized void admit() throws SQLException {
    if (leftBehind >= MAX_LEFT_BEHIND) {
      throw new SQLTimeoutException(
          leftBehind + " attempts to connect still hang; give the driver a timeout of its own");
    }
    if (silent && waiting > 0) {
      throw new SQLTimeoutException("it did not answer the last attempt to connect");
    }
    waiting++;
  }

  /** The server counts as silent only after an attempt that had the full {@link #TIMEOUT}. */
  private synchronized void ended(boolean late, boolean waitedInFull) {
    waiting--;
    silent = late && (silent || waitedInFull);
    leftBehind += late ? 1 : 0;
  }

  private synchronized void arrivedLate() {
    leftBehind--;
    silent = false;
  }

  private XaSession connect() {
    try {
      XAConnection physical = source.getXAConnection();
      try {
        return new XaSession(physical, threads);
      } catch (SQLException | RuntimeException e) {
        physical.close();
        throw e;
      }
    } catch (SQLException e) {
      throw new CompletionException(e);
    }
  }
}
