package org.bftdc.internal.jta;

import jakarta.transaction.HeuristicMixedException;
import jakarta.transaction.RollbackException;
import jakarta.transaction.Status;
import jakarta.transaction.SystemException;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;
import javax.transaction.xa.XAException;
import org.bftdc.internal.participant.core.Call;
import org.bftdc.internal.participant.xa.Database;
import org.bftdc.internal.participant.xa.EnlistedBranch;
import org.bftdc.internal.participant.xa.JdbcBranch;
import org.bftdc.internal.participant.xa.JdbcGuard;
import org.bftdc.internal.participant.xa.ResourceBranch;
import org.bftdc.internal.participant.xa.XaSession;
import org.bftdc.internal.runtime.call.CallException;
import org.bftdc.internal.runtime.call.CallSource;
import org.bftdc.internal.runtime.call.CurrentTransaction;
import org.bftdc.internal.runtime.call.Downstream;
import org.bftdc.internal.runtime.call.OutboundCall;
import org.bftdc.internal.runtime.errors.Errors;
import org.jspecify.annotations.Nullable;

/**
 * A transaction that this node began. The group hears of it only at its second resource or its
 * first call, and then takes over the branch that it already has.
 */
final class OwnTransaction extends JtaTransaction implements CallSource {
  /** How long one without a timeout may live once it is the group's. */
  private static final Duration USUAL_LIFE_IN_GROUP = Duration.ofSeconds(30);

  private static final String TIMED_OUT = "it has timed out";

  private record Early(String resource, ResourceBranch branch, ResourceBranch.Use use) {}

  /** More than one only in a transaction that can only roll back. Empty once the group has them. */
  private final List<Early> early = new ArrayList<>(1);

  private final boolean hasTimeout;
  private final AtomicBoolean ending = new AtomicBoolean();
  private final AtomicReference<@Nullable String> rollbackOnly = new AtomicReference<>();
  private volatile long expiry;
  private volatile @Nullable GroupTransaction group;

  /** With no timeout, it may stay local for as long as any transaction may live. */
  OwnTransaction(TransactionService service, @Nullable Duration timeout) {
    super(service);
    hasTimeout = timeout != null;
    expiry = System.nanoTime() + (timeout == null ? service.longestLife() : timeout).toNanos();
    service.statistics().begun();
  }

  @Override
  CallSource binding() {
    return this;
  }

  @Override
  public Optional<String> id() {
    return Optional.ofNullable(group).map(GroupTransaction::id);
  }

  @Override
  public Duration remaining() {
    return Duration.ofNanos(Math.max(0, expiry - System.nanoTime()));
  }

  @Override
  public Optional<String> rollbackCause() {
    String why = rollbackOnly.get();
    GroupTransaction shared = group;
    if (why == null && System.nanoTime() - expiry >= 0) {
      why = TIMED_OUT;
    }
    return why != null || shared == null ? Optional.ofNullable(why) : shared.rollbackCause();
  }

  @Override
  public void markRollbackOnly(String why) {
    rollbackOnly.compareAndSet(null, rollbackCause().orElse(why));
  }

  private boolean startsAlone() throws SQLException {
    if (remaining().isZero()) {
      throw new SQLException("the transaction has timed out", "40000");
    }
    return group == null && (early.isEmpty() || rollbackCause().isPresent());
  }

  @Override
  Connection connect(String name, Database database) throws SQLException {
    for (Early each : early) {
      if (each.resource().equals(name) && each.use() instanceof JdbcGuard guard) {
        return guard.connection();
      }
    }
    if (startsAlone()) {
      JdbcBranch branch = database.beginAlone(service.earlyXid(), remaining(), isolation, readOnly);
      JdbcGuard guard = new JdbcGuard(branch);
      early.add(new Early(name, branch, guard));
      return guard.connection();
    }
    try {
      return connect(name, work());
    } catch (CallException e) {
      throw new SQLException(e.reason(), e);
    }
  }

  @Override
  EnlistedBranch startBranch(String name, Starter starter)
      throws SQLException, XAException, CallException {
    if (!startsAlone()) {
      return startBranch(name, starter, work());
    }
    EnlistedBranch branch = starter.start(service.earlyXid(), remaining());
    early.add(new Early(name, branch, branch));
    return branch;
  }

  private Call work() throws CallException {
    return joinGroup().work().orElseThrow(service::lacksParticipant);
  }

  @Override
  public void abort(String why) {
    markRollbackOnly(why);
  }

  @Override
  public OutboundCall open(String address) throws CallException {
    GroupTransaction shared;
    synchronized (this) {
      Optional<String> rollbackCause = rollbackCause();
      if (!open() || rollbackCause.isPresent()) {
        throw CallException.failed(
            rollbackCause
                .map(why -> "the transaction can only roll back, because " + why)
                .orElse("the transaction takes no more calls"));
      }
      shared = joinGroup();
    }
    return shared.open(address);
  }

  private GroupTransaction joinGroup() throws CallException {
    GroupTransaction shared = group;
    if (shared != null) {
      return shared;
    }
    Duration life =
        Collections.min(
            List.of(hasTimeout ? remaining() : USUAL_LIFE_IN_GROUP, service.longestLife()));
    try {
      shared = service.beginInGroup(life, !early.isEmpty());
      expiry = System.nanoTime() + life.toNanos();
      group = shared;
      if (CurrentTransaction.get().filter(this::equals).isPresent()) {
        log(shared.id());
      }
      if (!early.isEmpty()) {
        Early first = early.get(0);
        first.branch().joinGroup(life);
        shared.work().orElseThrow().adopt(first.resource(), first.branch(), first.use());
        early.clear();
      }
      return shared;
    } catch (SQLException | CallException e) {
      markRollbackOnly(Errors.cause(e));
      throw CallException.failed(Errors.cause(e));
    }
  }

  @Override
  public void commit() throws RollbackException, HeuristicMixedException, SystemException {
    if (phase == Status.STATUS_ROLLEDBACK) {
      throw new RollbackException("the transaction has been rolled back already");
    }
    beginEnding();
    try {
      beforeCompletion();
      Optional<String> rollbackCause;
      synchronized (this) {
        rollbackCause = rollbackCause();
        phase = Status.STATUS_PREPARING;
      }
      GroupTransaction shared = group;
      if (rollbackCause.isPresent()) {
        throw rollBack(rollbackCause.get(), failure);
      } else if (shared != null) {
        commitInGroup(shared);
      } else if (!early.isEmpty()) {
        commitAlone(early.get(0));
      } else {
        phase = Status.STATUS_COMMITTED;
      }
    } finally {
      end();
    }
  }

  private void commitAlone(Early only)
      throws RollbackException, HeuristicMixedException, SystemException {
    try {
      only.use().end();
      phase = Status.STATUS_COMMITTING;
      only.branch().commitAlone();
    } catch (SQLException | XAException | RuntimeException e) {
      int code = e instanceof XAException xa ? xa.errorCode : XAException.XAER_RMFAIL;
      if (!only.branch().voted()) {
        throw rollBack(describe(e), e);
      } else if (code == XAException.XA_HEURRB || refused(e)) {
        phase = Status.STATUS_ROLLEDBACK;
        throw rolledBack(describe(e), e);
      } else if (code == XAException.XA_HEURMIX || code == XAException.XA_HEURHAZ) {
        throw new HeuristicMixedException(
            only.resource() + " may have committed a part of the transaction: " + describe(e));
      } else if (code != XAException.XA_HEURCOM) {
        throw systemException(
            "the outcome is unknown: "
                + only.resource()
                + " did not confirm the commit: "
                + describe(e),
            e);
      }
    }
    phase = Status.STATUS_COMMITTED;
  }

  /** Whether the resource has answered a commit with a rollback. Drivers' XA codes do not show. */
  private static boolean refused(Exception answer) {
    if (answer instanceof XAException xa && rolledBack(xa)) {
      return true;
    }
    String state = answer.getCause() instanceof SQLException sql ? sql.getSQLState() : null;
    return state != null && state.matches("(22|23|40|P0).*") && !state.equals("40003");
  }

  private void commitInGroup(GroupTransaction shared)
      throws RollbackException, HeuristicMixedException, SystemException {
    Downstream downstream;
    try {
      downstream = shared.seal();
    } catch (CallException e) {
      throw rollBack(e.reason(), null);
    }
    boolean committed =
        shared
            .commit(downstream, service.commitTimeout())
            .orElseThrow(
                () ->
                    new SystemException(
                        "the outcome of "
                            + this
                            + " is unknown: the group did not answer in time"
                            + shared.problems()));
    phase = committed ? Status.STATUS_COMMITTING : Status.STATUS_ROLLING_BACK;
    if (!shared.awaitApplied()) {
      throw new HeuristicMixedException(
          this
              + (committed ? " has committed" : " has aborted")
              + ", but a resource of this node no longer held its branch; see 'bftdc tx list'");
    }
    phase = committed ? Status.STATUS_COMMITTED : Status.STATUS_ROLLEDBACK;
    if (!committed) {
      throw rolledBack("a participant voted no, or did not vote in time", null);
    }
  }

  @Override
  public void rollback() {
    if (phase == Status.STATUS_ROLLEDBACK) {
      return;
    }
    beginEnding();
    try {
      undo("the transaction was rolled back");
    } finally {
      end();
    }
  }

  private void beginEnding() {
    if (ending.getAndSet(true)) {
      throw new IllegalStateException("the transaction has ended, or is ending");
    }
  }

  private RollbackException rollBack(String why, @Nullable Throwable cause) {
    undo(why);
    return rolledBack(why, cause);
  }

  private RollbackException rolledBack(String why, @Nullable Throwable cause) {
    RollbackException exception = new RollbackException(this + " was rolled back, because " + why);
    exception.initCause(cause);
    return exception;
  }

  private void undo(String why) {
    synchronized (this) {
      phase = Status.STATUS_ROLLING_BACK;
    }
    early.forEach(each -> giveUp(each.branch(), each.use(), why));
    GroupTransaction shared = group;
    if (shared != null) {
      shared.rollBack();
    }
    early.forEach(each -> GroupTransaction.await(each.branch().abandoned(), XaSession.TIMEOUT));
    phase = Status.STATUS_ROLLEDBACK;
  }

  private void end() {
    int status = finished() ? phase : Status.STATUS_UNKNOWN;
    service
        .statistics()
        .ended(group == null ? Statistics.Kind.LOCAL : Statistics.Kind.GROUP, status);
    if (CurrentTransaction.get().filter(this::equals).isPresent()) {
      JtaManager.bind(null);
    }
    afterCompletion(status);
  }

  boolean finished() {
    int now = phase;
    return now == Status.STATUS_COMMITTED
        || now == Status.STATUS_ROLLEDBACK
        || now == Status.STATUS_UNKNOWN;
  }
}
