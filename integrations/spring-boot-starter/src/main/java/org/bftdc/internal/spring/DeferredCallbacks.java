package org.bftdc.internal.spring;

import jakarta.transaction.Synchronization;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.springframework.transaction.jta.JtaAfterCompletionSynchronization;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * A scope's callbacks, with what it bound to its thread for them to unbind. They run on another
 * thread, so that would stay behind, and the next request would take it for its own.
 */
final class DeferredCallbacks implements Synchronization {
  private final Synchronization callbacks;
  private final Map<Object, Object> resources =
      new HashMap<>(TransactionSynchronizationManager.getResourceMap());

  /** Takes from this thread all resources but those with the given keys. */
  DeferredCallbacks(List<TransactionSynchronization> callbacks, Set<Object> boundEarlier) {
    this.callbacks = new JtaAfterCompletionSynchronization(callbacks);
    resources.keySet().removeAll(boundEarlier);
    unbind();
  }

  private void unbind() {
    resources.keySet().forEach(TransactionSynchronizationManager::unbindResourceIfPossible);
  }

  @Override
  public void beforeCompletion() {}

  @Override
  public void afterCompletion(int status) {
    resources.keySet().removeIf(TransactionSynchronizationManager::hasResource);
    resources.forEach(TransactionSynchronizationManager::bindResource);
    try {
      callbacks.afterCompletion(status);
    } finally {
      unbind();
    }
  }
}
