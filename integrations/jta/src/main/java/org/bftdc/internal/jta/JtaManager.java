package org.bftdc.internal.jta;

import static java.util.Objects.requireNonNull;

import jakarta.transaction.HeuristicMixedException;
import jakarta.transaction.HeuristicRollbackException;
import jakarta.transaction.InvalidTransactionException;
import jakarta.transaction.NotSupportedException;
import jakarta.transaction.RollbackException;
import jakarta.transaction.Status;
import jakarta.transaction.Synchronization;
import jakarta.transaction.SystemException;
import jakarta.transaction.Transaction;
import jakarta.transaction.TransactionManager;
import jakarta.transaction.TransactionSynchronizationRegistry;
import jakarta.transaction.UserTransaction;
import java.time.Duration;
import org.bftdc.internal.participant.core.Call;
import org.bftdc.internal.runtime.call.CallSource;
import org.bftdc.internal.runtime.call.CurrentTransaction;
import org.jspecify.annotations.Nullable;

/** The three interfaces of Jakarta Transactions, over the thread's {@link CurrentTransaction}. */
public final class JtaManager
    implements TransactionManager, UserTransaction, TransactionSynchronizationRegistry {
  private final TransactionService service;

  @SuppressWarnings("ThreadLocalUsage") // Each node's manager has its own.
  private final ThreadLocal<Duration> timeout = new ThreadLocal<>();

  JtaManager(TransactionService service) {
    this.service = service;
  }

  @Override
  public @Nullable JtaTransaction getTransaction() {
    CallSource bound = CurrentTransaction.get().orElse(null);
    if (bound instanceof OwnTransaction own && own.service == service) {
      return own;
    }
    if (bound instanceof Call call && call.isAmong(service.branches())) {
      return call.view(ImportedTransaction.class, () -> new ImportedTransaction(service, call));
    }
    return null;
  }

  private JtaTransaction required() {
    JtaTransaction current = getTransaction();
    if (current == null) {
      throw new IllegalStateException("this thread has no transaction");
    }
    return current;
  }

  static void bind(@Nullable JtaTransaction transaction) {
    CurrentTransaction.swap(transaction == null ? null : transaction.binding());
    JtaTransaction.log(transaction == null ? null : transaction.id().orElse(null));
  }

  /** One that another thread has ended stays bound, so that no work commits by itself. */
  private static boolean occupied() {
    return CurrentTransaction.get()
        .filter(bound -> !(bound instanceof OwnTransaction own && own.finished()))
        .isPresent();
  }

  @Override
  public void begin() throws NotSupportedException {
    if (occupied()) {
      throw new NotSupportedException("this thread has a transaction, and they do not nest");
    }
    bind(new OwnTransaction(service, timeout.get()));
  }

  @Override
  public void commit()
      throws RollbackException,
          HeuristicMixedException,
          HeuristicRollbackException,
          SystemException {
    JtaTransaction current = required();
    try {
      current.commit();
    } finally {
      unbindIfEnded(current);
    }
  }

  @Override
  public void rollback() throws SystemException {
    JtaTransaction current = required();
    try {
      current.rollback();
    } finally {
      unbindIfEnded(current);
    }
  }

  private void unbindIfEnded(JtaTransaction transaction) {
    if (transaction instanceof OwnTransaction own && !own.open() && own.equals(getTransaction())) {
      bind(null);
    }
  }

  @Override
  public int getStatus() {
    JtaTransaction current = getTransaction();
    return current == null ? Status.STATUS_NO_TRANSACTION : current.getStatus();
  }

  @Override
  public void setRollbackOnly() {
    required().setRollbackOnly();
  }

  @Override
  public void setTransactionTimeout(int seconds) throws SystemException {
    if (seconds < 0) {
      throw new SystemException("a timeout cannot be negative");
    } else if (seconds == 0) {
      timeout.remove();
    } else {
      timeout.set(Duration.ofSeconds(seconds));
    }
  }

  @Override
  public @Nullable Transaction suspend() {
    JtaTransaction current = getTransaction();
    if (current != null) {
      bind(null);
    }
    return current;
  }

  @Override
  public void resume(@Nullable Transaction suspended) throws InvalidTransactionException {
    if (occupied()) {
      throw new IllegalStateException("this thread has a transaction already");
    }
    if (suspended == null) {
      bind(null);
    } else if (suspended instanceof JtaTransaction own && own.service == service && own.open()) {
      bind(own);
    } else {
      throw new InvalidTransactionException("that transaction has ended, or is another manager's");
    }
  }

  @Override
  public @Nullable Object getTransactionKey() {
    JtaTransaction current = getTransaction();
    return current == null ? null : current.key();
  }

  @Override
  public void putResource(Object key, Object value) {
    required().resources.put(requireNonNull(key), value);
  }

  @Override
  public @Nullable Object getResource(Object key) {
    return required().resources.get(requireNonNull(key));
  }

  @Override
  public void registerInterposedSynchronization(Synchronization callback) {
    required().registerInterposed(callback);
  }

  @Override
  public int getTransactionStatus() {
    return getStatus();
  }

  @Override
  public boolean getRollbackOnly() {
    return required().rollbackCause().isPresent();
  }
}
