package org.bftdc.internal.jta;

import jakarta.transaction.RollbackException;
import jakarta.transaction.Status;
import jakarta.transaction.Synchronization;
import jakarta.transaction.SystemException;
import jakarta.transaction.Transaction;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import org.bftdc.internal.participant.core.Call;
import org.bftdc.internal.participant.xa.BranchXid;
import org.bftdc.internal.participant.xa.Database;
import org.bftdc.internal.participant.xa.EnlistedBranch;
import org.bftdc.internal.participant.xa.EnlistingResource;
import org.bftdc.internal.participant.xa.ResourceBranch;
import org.bftdc.internal.runtime.call.CallException;
import org.bftdc.internal.runtime.call.CallSource;
import org.bftdc.internal.runtime.call.CurrentTransaction;
import org.bftdc.internal.runtime.call.OutboundCall;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.log.Log;
import org.jspecify.annotations.Nullable;
import org.slf4j.MDC;

/** What is the same for a transaction that this node began, and for its part in a caller's. */
public abstract class JtaTransaction implements Transaction {
  /** The key of the transaction's id in SLF4J's MDC. */
  public static final String LOG_KEY = "bftdcTransaction";

  final TransactionService service;
  final Synchronizations synchronizations = new Synchronizations();
  final Map<Object, Object> resources = Collections.synchronizedMap(new HashMap<>());
  private final IdentityHashMap<XAResource, EnlistedBranch> enlisted = new IdentityHashMap<>();
  private final Set<String> configured = new HashSet<>();
  private final Object key = new Object();

  /** Never {@code STATUS_MARKED_ROLLBACK}, which follows from {@link #rollbackCause}. */
  volatile int phase = Status.STATUS_ACTIVE;

  volatile @Nullable Integer isolation;
  volatile boolean readOnly;

  /** What a callback threw before completion. */
  volatile @Nullable Throwable failure;

  JtaTransaction(TransactionService service) {
    this.service = service;
  }

  /** What its thread holds in {@link CurrentTransaction}. */
  abstract CallSource binding();

  /** Empty while the transaction is not the group's. */
  public abstract Optional<String> id();

  /** Why it can only roll back; empty while it can still commit. */
  public abstract Optional<String> rollbackCause();

  /** The first reason stands. */
  public abstract void markRollbackOnly(String why);

  /** What is left of its life. */
  public abstract Duration remaining();

  abstract Connection connect(String name, Database database) throws SQLException;

  /** Starts a branch on an XAResource. */
  interface Starter {
    EnlistedBranch start(BranchXid xid, Duration life) throws XAException;
  }

  abstract EnlistedBranch startBranch(String name, Starter starter)
      throws SQLException, XAException, CallException;

  /** A callback is about to be registered. */
  void expectCallback() throws CallException {}

  /** Begins a call to a service. */
  public final OutboundCall call(String address) throws CallException {
    return binding().open(address);
  }

  /** For the connections that it takes from now on; null for their own. */
  public final void setIsolation(@Nullable Integer level) {
    isolation = level;
  }

  /** Only before it has taken a connection. */
  public final void setReadOnly() {
    readOnly = true;
  }

  final Object key() {
    return key;
  }

  final boolean open() {
    return phase == Status.STATUS_ACTIVE;
  }

  final void checkOpen() {
    if (!open()) {
      throw new IllegalStateException("the transaction has ended, or is ending");
    }
  }

  @Override
  public final int getStatus() {
    int now = phase;
    return now == Status.STATUS_ACTIVE && rollbackCause().isPresent()
        ? Status.STATUS_MARKED_ROLLBACK
        : now;
  }

  @Override
  public final void setRollbackOnly() {
    if (phase != Status.STATUS_ROLLING_BACK && phase != Status.STATUS_ROLLEDBACK) {
      checkOpen();
      markRollbackOnly("it was marked rollback-only");
    }
  }

  final synchronized Connection connection(String name, Database database) throws SQLException {
    if (!open()) {
      throw new SQLException("the thread's transaction has ended, or is ending", "25000");
    }
    return connect(name, database);
  }

  /** A connection in the group's transaction, with this one's settings. */
  final Connection connect(String name, Call work) throws SQLException {
    Connection connection = work.connection(name);
    Integer level = isolation;
    String settings = name + "/" + level;
    if (!configured.contains(settings)) {
      if (level != null) {
        connection.setTransactionIsolation(level);
      }
      if (readOnly) {
        connection.setReadOnly(true);
      }
      configured.add(settings);
    }
    return connection;
  }

  /** A branch in the group's transaction. */
  final EnlistedBranch startBranch(String name, Starter starter, Call work)
      throws SQLException, XAException, CallException {
    EnlistedBranch branch = starter.start(work.newXid(), remaining());
    try {
      work.adopt(name, branch, branch);
      return branch;
    } catch (CallException e) {
      giveUp(branch, branch, e.reason());
      throw e;
    }
  }

  /** Starts to roll back a branch that no participant's machine ends. */
  static void giveUp(ResourceBranch branch, ResourceBranch.Use use, String why) {
    branch.abandon(why);
    try {
      use.end();
    } catch (SQLException expected) {
      Log.of(JtaTransaction.class).trace("{}", expected.getMessage());
    }
  }

  @Override
  public final boolean enlistResource(XAResource resource)
      throws RollbackException, SystemException {
    checkCanCommit();
    enlist(service.nameOf(resource), resource, reusable -> {});
    return true;
  }

  /**
   * Enlists an XAResource of the named resource manager, even if the transaction can only roll
   * back.
   *
   * @param release is run when the branch no longer needs it, unless this throws first
   */
  public final synchronized void enlist(
      String name, XAResource resource, EnlistedBranch.Release release) throws SystemException {
    checkOpen();
    try {
      EnlistedBranch known = enlisted.get(resource);
      if (known != null) {
        known.enlistAgain();
      } else {
        EnlistingResource manager = service.enlisting(name);
        enlisted.put(
            resource,
            startBranch(name, (xid, life) -> manager.begin(resource, xid, life, release)));
      }
    } catch (SQLException | XAException | CallException e) {
      throw systemException("cannot enlist " + name + ": " + describe(e), e);
    }
  }

  @Override
  public final synchronized boolean delistResource(XAResource resource, int flag)
      throws SystemException {
    checkOpen();
    if (flag != XAResource.TMSUCCESS && flag != XAResource.TMSUSPEND && flag != XAResource.TMFAIL) {
      throw new IllegalArgumentException("the flag must be TMSUCCESS, TMSUSPEND or TMFAIL");
    }
    EnlistedBranch branch = enlisted.get(resource);
    if (branch == null) {
      return false;
    }
    if (flag == XAResource.TMFAIL) {
      markRollbackOnly("a resource was delisted with TMFAIL");
    }
    try {
      return branch.delist(flag);
    } catch (XAException e) {
      markRollbackOnly("a resource could not be delisted: " + describe(e));
      if (flag == XAResource.TMFAIL && rolledBack(e)) {
        return true;
      }
      throw systemException("cannot delist the resource: " + describe(e), e);
    }
  }

  @Override
  public final void registerSynchronization(Synchronization callback)
      throws RollbackException, SystemException {
    checkCanCommit();
    try {
      expectCallback();
    } catch (CallException e) {
      throw systemException(e.reason(), e);
    }
    synchronizations.add(callback, false);
  }

  final void registerInterposed(Synchronization callback) {
    checkOpen();
    try {
      expectCallback();
    } catch (CallException e) {
      markRollbackOnly(e.reason());
    }
    synchronizations.add(callback, true);
  }

  private void checkCanCommit() throws RollbackException {
    checkOpen();
    Optional<String> rollbackCause = rollbackCause();
    if (rollbackCause.isPresent()) {
      throw new RollbackException(
          "the transaction can only roll back, because " + rollbackCause.get());
    }
  }

  /** Runs the callbacks within the transaction, until one marks it for rollback. */
  final void beforeCompletion() {
    if (synchronizations.isEmpty()) {
      return;
    }
    CallSource earlier = CurrentTransaction.swap(binding());
    try {
      for (Synchronization next = synchronizations.nextBefore();
          next != null && rollbackCause().isEmpty();
          next = synchronizations.nextBefore()) {
        next.beforeCompletion();
      }
    } catch (RuntimeException | Error e) {
      failure = e;
      markRollbackOnly("a callback failed before completion: " + Errors.cause(e));
    } finally {
      CurrentTransaction.swap(earlier);
    }
  }

  /** Runs the callbacks in no transaction, with this one's id in the log. */
  final void afterCompletion(int status) {
    phase = status;
    if (synchronizations.isEmpty()) {
      return;
    }
    CallSource earlier = CurrentTransaction.swap(null);
    String logged = MDC.get(LOG_KEY);
    try {
      log(id().orElse(null));
      synchronizations.afterCompletion(status);
    } finally {
      log(logged);
      CurrentTransaction.swap(earlier);
    }
  }

  static void log(@Nullable String id) {
    if (id == null) {
      MDC.remove(LOG_KEY);
    } else {
      MDC.put(LOG_KEY, id);
    }
  }

  static boolean rolledBack(XAException answer) {
    return answer.errorCode >= XAException.XA_RBBASE && answer.errorCode <= XAException.XA_RBEND;
  }

  static String describe(Exception e) {
    return Errors.cause(e) + (e instanceof XAException xa ? " (XA code " + xa.errorCode + ")" : "");
  }

  static SystemException systemException(String message, @Nullable Throwable cause) {
    SystemException exception = new SystemException(message);
    exception.initCause(cause);
    return exception;
  }

  @Override
  public final String toString() {
    return id().map(id -> "transaction " + id).orElse("a local transaction");
  }
}
