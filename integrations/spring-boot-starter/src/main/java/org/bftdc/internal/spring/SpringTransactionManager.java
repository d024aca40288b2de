package org.bftdc.internal.spring;

import static java.util.Objects.requireNonNull;

import jakarta.transaction.NotSupportedException;
import jakarta.transaction.RollbackException;
import jakarta.transaction.Status;
import jakarta.transaction.SystemException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.bftdc.internal.jta.JtaManager;
import org.bftdc.internal.jta.JtaTransaction;
import org.bftdc.internal.runtime.errors.Errors;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.dao.DataAccessException;
import org.springframework.dao.support.PersistenceExceptionTranslator;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.TransactionSystemException;
import org.springframework.transaction.UnexpectedRollbackException;
import org.springframework.transaction.jta.JtaTransactionManager;
import org.springframework.transaction.jta.JtaTransactionObject;
import org.springframework.transaction.support.DefaultTransactionStatus;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.transaction.support.TransactionSynchronizationUtils;

/**
 * Spring's JTA support, made to behave as its local transaction managers do. It applies isolation
 * and read-only, and translates what a flush throws.
 *
 * <p>In a called service, each outermost {@code Transactional} method is a <em>scope</em> within
 * the caller's transaction. It flushes as it returns, as if it committed. Its after-commit
 * callbacks wait for the real outcome, where Spring would run them at once.
 */
final class SpringTransactionManager extends JtaTransactionManager {
  private static final long serialVersionUID = 1L;

  private final transient JtaManager manager;
  private final transient ObjectProvider<PersistenceExceptionTranslator> translators;

  private record Suspended(Object transaction, Map<Object, Object> entityManagers) {}

  /** A scope's first synchronization, with the keys of the resources that its thread had. */
  private record ScopeStart(Set<Object> boundEarlier) implements TransactionSynchronization {}

  SpringTransactionManager(
      JtaManager manager, ObjectProvider<PersistenceExceptionTranslator> translators) {
    super(manager, manager);
    this.manager = manager;
    this.translators = translators;
    setTransactionSynchronizationRegistry(manager);
    setAllowCustomIsolationLevels(true);
  }

  /** Spring would leave the timeout on the thread, for each transaction that begins within. */
  @Override
  protected void doJtaBegin(JtaTransactionObject transaction, TransactionDefinition definition)
      throws NotSupportedException, SystemException {
    super.doJtaBegin(transaction, definition);
    if (determineTimeout(definition) > 0) {
      manager.setTransactionTimeout(0);
    }
  }

  @Override
  protected void prepareSynchronization(
      DefaultTransactionStatus status, TransactionDefinition definition) {
    super.prepareSynchronization(status, definition);
    JtaTransaction current = manager.getTransaction();
    if (current != null && (status.isNewTransaction() || isScope(status))) {
      int level = definition.getIsolationLevel();
      current.setIsolation(level == TransactionDefinition.ISOLATION_DEFAULT ? null : level);
      // A scope's branch may have to take the writes of a later one.
      if (status.isNewTransaction() && definition.isReadOnly()) {
        current.setReadOnly();
      }
      if (isScope(status)) {
        TransactionSynchronizationManager.registerSynchronization(new ScopeStart(boundKeys()));
      }
      joinEntityManagers(current);
    }
  }

  private static Set<Object> boundKeys() {
    return Set.copyOf(TransactionSynchronizationManager.getResourceMap().keySet());
  }

  /** Does not throw, since Spring would then leave the transaction on the thread. */
  private static void joinEntityManagers(JtaTransaction current) {
    try {
      if (JpaSupport.PRESENT) {
        JpaSupport.joinBound();
      }
    } catch (RuntimeException e) {
      current.markRollbackOnly("an entity manager could not join it: " + Errors.cause(e));
    }
  }

  private static boolean isScope(DefaultTransactionStatus status) {
    return status.hasTransaction() && !status.isNewTransaction() && status.isNewSynchronization();
  }

  /** An entity manager that is open for the whole request may have joined without Spring. */
  @Override
  protected Object doSuspend(Object transaction) {
    Object suspended = super.doSuspend(transaction);
    Map<Object, Object> entityManagers = JpaSupport.PRESENT ? JpaSupport.bound() : Map.of();
    entityManagers.keySet().forEach(TransactionSynchronizationManager::unbindResource);
    return new Suspended(suspended, entityManagers);
  }

  @Override
  protected void doResume(@Nullable Object transaction, Object resources) {
    Suspended suspended = (Suspended) resources;
    suspended.entityManagers().forEach(TransactionSynchronizationManager::bindResource);
    super.doResume(transaction, suspended.transaction());
  }

  @Override
  protected void doCommit(DefaultTransactionStatus status) {
    try {
      super.doCommit(status);
    } catch (UnexpectedRollbackException e) {
      if (e.getCause() instanceof RollbackException cause) {
        throw translate(cause);
      }
      throw e;
    } catch (TransactionSystemException e) {
      if (e.getCause() instanceof SystemException cause) {
        throw new TransactionSystemException(String.valueOf(cause.getMessage()), cause);
      }
      throw e;
    }
  }

  /** Spring does not pass on the exception, but the method's name leads to it. */
  @Override
  protected void doSetRollbackOnly(DefaultTransactionStatus status) {
    JtaTransaction current = manager.getTransaction();
    String method = status.getTransactionName();
    if (current != null && current.getStatus() == Status.STATUS_ACTIVE && !method.isEmpty()) {
      current.markRollbackOnly("it was marked rollback-only by " + method);
    }
    super.doSetRollbackOnly(status);
  }

  private RuntimeException translate(RollbackException rollback) {
    if (rollback.getCause() instanceof RuntimeException flush) {
      for (PersistenceExceptionTranslator translator : translators) {
        DataAccessException translated = translator.translateExceptionIfPossible(flush);
        if (translated != null) {
          return translated;
        }
      }
    }
    return new UnexpectedRollbackException(String.valueOf(rollback.getMessage()), rollback);
  }

  @Override
  protected void prepareForCommit(DefaultTransactionStatus status) {
    if (isScope(status)) {
      TransactionSynchronizationManager.registerSynchronization(new ScopeEnd());
    }
  }

  /** The last synchronization of a scope that is about to return normally. */
  private final class ScopeEnd implements TransactionSynchronization {
    private final List<TransactionSynchronization> putOff = new ArrayList<>();

    @Override
    public void beforeCommit(boolean readOnly) {
      JtaTransaction current = requireNonNull(manager.getTransaction());
      Optional<String> rollbackCause = current.rollbackCause();
      if (rollbackCause.isPresent()) {
        // Spring takes this exception for one from the commit, and so for later than this step.
        TransactionSynchronizationUtils.triggerBeforeCompletion();
        throw new UnexpectedRollbackException(
            current + " can only roll back, because " + rollbackCause.get());
      }
      if (!readOnly) {
        TransactionSynchronizationUtils.triggerFlush();
      }
      stopFlushing();
    }

    /** Takes the application's callbacks out of the reach of Spring's early afterCommit. */
    @Override
    public void beforeCompletion() {
      List<TransactionSynchronization> all =
          TransactionSynchronizationManager.getSynchronizations();
      TransactionSynchronizationManager.clearSynchronization();
      TransactionSynchronizationManager.initSynchronization();
      for (TransactionSynchronization each : all) {
        if (each.equals(this) || each instanceof ScopeStart || tidiesThread(each)) {
          TransactionSynchronizationManager.registerSynchronization(each);
        } else {
          putOff.add(each);
        }
      }
    }
  }

  /** Whether it is Spring's own, and frees a connection or an entity manager of this thread. */
  private static boolean tidiesThread(TransactionSynchronization synchronization) {
    String name = synchronization.getClass().getName();
    return name.startsWith("org.springframework.orm.")
        || name.startsWith("org.springframework.jdbc.");
  }

  private static void stopFlushing() {
    if (JpaSupport.PRESENT) {
      JpaSupport.stopFlushing();
    }
  }

  @Override
  protected void doRegisterAfterCompletionWithJtaTransaction(
      JtaTransactionObject transaction, List<TransactionSynchronization> synchronizations) {
    List<TransactionSynchronization> now = new ArrayList<>();
    List<TransactionSynchronization> later = new ArrayList<>();
    Set<Object> boundEarlier = boundKeys();
    for (TransactionSynchronization each : synchronizations) {
      if (each instanceof ScopeStart start) {
        boundEarlier = start.boundEarlier();
      } else if (each instanceof ScopeEnd end) {
        later.addAll(end.putOff);
      } else {
        (tidiesThread(each) ? now : later).add(each);
      }
    }
    if (manager.getStatus() != Status.STATUS_ACTIVE) {
      now.addAll(later);
      invokeAfterCompletion(now, TransactionSynchronization.STATUS_ROLLED_BACK);
      return;
    }
    invokeAfterCompletion(now, TransactionSynchronization.STATUS_COMMITTED);
    stopFlushing();
    if (!later.isEmpty()) {
      manager.registerInterposedSynchronization(new DeferredCallbacks(later, boundEarlier));
    }
  }
}
