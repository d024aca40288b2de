package org.bftdc.internal.participant.xa;

import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLTimeoutException;
import java.sql.Statement;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import javax.sql.XAConnection;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.runtime.loop.Deadlines;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/** One physical connection. It knows which threads are inside the driver, and can get them out. */
public final class XaSession implements XaChannel {
  /** For one XA operation, or one scan. */
  public static final Duration TIMEOUT = Duration.ofSeconds(10);

  /** For the first use of a connection that has been idle, since a new one can take its place. */
  public static final Duration IDLE_TIMEOUT = Duration.ofSeconds(2);

  private static final Logger LOG = Log.of(XaSession.class);
  private static final int CANCELS = 10;
  private static final long CANCEL_PAUSE_MILLIS = 150;

  /** Work on a connection. */
  public interface Operation<T> {
    T on(XaSession session) throws SQLException, XAException;
  }

  /** The same, with no result. */
  public interface Action {
    void on(XaSession session) throws SQLException, XAException;

    private Operation<Boolean> asOperation() {
      return session -> {
        on(session);
        return true;
      };
    }
  }

  /** One thread's call into the driver. */
  final class Use implements AutoCloseable {
    private final Thread thread = Thread.currentThread();
    private final @Nullable Statement statement;
    private boolean interrupted;

    private Use(@Nullable Statement statement) {
      this.statement = statement;
    }

    @Override
    public void close() {
      synchronized (XaSession.this) {
        uses.remove(this);
        if (interrupted) {
          // The interrupt was meant for the driver alone.
          Thread.interrupted();
        }
        XaSession.this.notifyAll();
      }
    }
  }

  private final XAConnection physical;
  private final XAResource xa;
  private final SqlDialect dialect;
  private final ResourceThreads threads;
  private final List<Use> uses = new ArrayList<>();
  private volatile Connection handle;
  private volatile boolean retired;
  private volatile boolean dirty;
  private volatile boolean fresh;
  private volatile long idleSince = System.nanoTime();

  XaSession(XAConnection physical, ResourceThreads threads) throws SQLException {
    this.physical = physical;
    this.xa = physical.getXAResource();
    this.handle = physical.getConnection();
    this.dialect = SqlDialect.of(handle);
    this.threads = threads;
  }

  XAResource xa() {
    return xa;
  }

  Connection handle() {
    return handle;
  }

  SqlDialect dialect() {
    return dialect;
  }

  @Override
  public List<Xid> prepared(Duration timeout) throws SQLException, XAException {
    return get(timeout, same -> prepared());
  }

  List<Xid> prepared() throws XAException {
    try {
      return prepared(xa);
    } catch (XAException e) {
      XAException advised =
          new XAException(Errors.cause(e) + "; if that lasts, " + dialect.listingAdvice());
      advised.errorCode = e.errorCode;
      throw advised;
    }
  }

  static List<Xid> prepared(XAResource xa) throws XAException {
    Xid[] listed = xa.recover(XAResource.TMSTARTRSCAN | XAResource.TMENDRSCAN);
    return listed == null ? List.of() : List.of(listed);
  }

  @Override
  public void end(Xid xid, boolean commit) throws SQLException, XAException {
    runUncancelled(same -> end(xa, xid, commit));
  }

  static void end(XAResource xa, Xid xid, boolean commit) throws XAException {
    if (commit) {
      xa.commit(xid, false);
    } else {
      xa.rollback(xid);
    }
  }

  @Override
  public void forget(Xid xid) throws SQLException, XAException {
    run(TIMEOUT, same -> xa.forget(xid));
  }

  @Override
  public boolean wasEmpty(XAException answer) {
    return dialect.wasEmpty(answer);
  }

  @Override
  public boolean stillEnding(XAException answer) {
    return dialect.stillEnding(answer);
  }

  @Override
  public boolean alive() {
    try {
      return get(IDLE_TIMEOUT, session -> handle.isValid(0));
    } catch (SQLException | XAException | RuntimeException e) {
      return false;
    }
  }

  /** Runs an operation, and cuts it off if it takes too long. */
  public <T> T get(Duration timeout, Operation<T> operation) throws SQLException, XAException {
    return get(timeout, this::cutOff, operation);
  }

  /**
   * Ends a prepared branch. If that takes too long the connection is dropped, but nothing is
   * cancelled: PostgreSQL would stop waiting for its standby, and report success.
   */
  void runUncancelled(Action action) throws SQLException, XAException {
    get(TIMEOUT, this::drop, action.asOperation());
  }

  private <T> T get(Duration timeout, Runnable whenLate, Operation<T> operation)
      throws SQLException, XAException {
    Deadlines.Deadline deadline =
        threads
            .deadlines()
            .after(
                timeout,
                () -> {
                  retire();
                  threads.background().execute(whenLate);
                });
    try (deadline;
        Use unused = enter(null)) {
      return operation.on(this);
    } catch (SQLException | XAException | RuntimeException e) {
      retire();
      if (deadline.passed()) {
        SQLException late =
            new SQLTimeoutException("no answer within " + timeout.toSeconds() + " s");
        late.addSuppressed(e);
        throw late;
      }
      throw e;
    }
  }

  /** Does as {@link #get}. */
  public void run(Duration timeout, Action action) throws SQLException, XAException {
    get(timeout, action.asOperation());
  }

  synchronized Use enter(@Nullable Statement statement) {
    Use use = new Use(statement);
    uses.add(use);
    return use;
  }

  synchronized List<Statement> statements() {
    return uses.stream().map(use -> use.statement).filter(Objects::nonNull).toList();
  }

  synchronized void interrupt() {
    for (Use use : uses) {
      use.interrupted = true;
      use.thread.interrupt();
    }
  }

  /**
   * Returns once no thread is inside the driver. Closing the socket would not do: a server that
   * waits for a lock does not notice, and keeps the locks that it has. A cancel is repeated, since
   * one that overtakes its statement does nothing.
   */
  void cutOff() {
    CompletableFuture<?> cancel = CompletableFuture.completedFuture(null);
    for (int i = 0; i < CANCELS && !idleWithin(i == 0 ? 0 : CANCEL_PAUSE_MILLIS); i++) {
      retire();
      if (cancel.isDone()) {
        cancel = CompletableFuture.runAsync(() -> quietly(dialect::cancel), threads.background());
      }
    }
    drop();
  }

  private void drop() {
    if (!idleWithin(CANCEL_PAUSE_MILLIS)) {
      threads.background().execute(() -> quietly(session -> handle.abort(Runnable::run)));
      while (!idleWithin(1000)) {
        interrupt();
      }
    }
  }

  private synchronized boolean idleWithin(long millis) {
    long end = System.nanoTime() + TimeUnit.MILLISECONDS.toNanos(millis);
    try {
      for (long left = end - System.nanoTime(); !uses.isEmpty() && left > 0; ) {
        TimeUnit.NANOSECONDS.timedWait(this, left);
        left = end - System.nanoTime();
      }
    } catch (InterruptedException e) {
      LOG.debug("interrupted while waiting for a connection");
    }
    return uses.isEmpty();
  }

  /** It will serve no other branch: it has failed, or has state that a reset would leave. */
  @Override
  public void retire() {
    retired = true;
  }

  /** It may have state that only a reset clears. */
  void markDirty() {
    dirty = true;
  }

  /** False if it must be reset or closed before any further use. */
  boolean markIdle() {
    idleSince = System.nanoTime();
    fresh = false;
    return !retired && !dirty;
  }

  boolean idleFor(Duration time) {
    return System.nanoTime() - idleSince > time.toNanos();
  }

  /** Whether an idle connection has been reset since its last use. */
  boolean fresh() {
    return fresh;
  }

  /** Clears the state of the session. False if it must be closed instead. */
  boolean reset() {
    if (!dialect.reusable()) {
      retire();
    }
    if (!retired) {
      quietly(
          session ->
              run(
                  IDLE_TIMEOUT,
                  same -> {
                    handle = physical.getConnection();
                    dialect.reset(handle);
                  }));
    }
    dirty = false;
    fresh = markIdle();
    return fresh;
  }

  void close() {
    quietly(session -> run(IDLE_TIMEOUT, same -> physical.close()));
  }

  void quietly(Action action) {
    try {
      action.on(this);
    } catch (SQLException | XAException | RuntimeException e) {
      LOG.debug("while giving up a connection: {}", Errors.cause(e));
    }
  }
}
