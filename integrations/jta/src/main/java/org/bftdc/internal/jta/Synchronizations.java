package org.bftdc.internal.jta;

import static java.util.Objects.requireNonNull;

import jakarta.transaction.Synchronization;
import java.util.ArrayList;
import java.util.List;
import org.bftdc.internal.runtime.log.Log;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/** One transaction's callbacks, in the order that the specification gives. */
final class Synchronizations {
  private static final Logger LOG = Log.of(Synchronizations.class);

  private final List<Synchronization> ordinary = new ArrayList<>();
  private final List<Synchronization> interposed = new ArrayList<>();
  private int ordinaryRun;
  private int interposedRun;

  synchronized void add(Synchronization callback, boolean isInterposed) {
    (isInterposed ? interposed : ordinary).add(requireNonNull(callback));
  }

  synchronized boolean isEmpty() {
    return ordinary.isEmpty() && interposed.isEmpty();
  }

  /** The next whose beforeCompletion is due. One may register others. */
  synchronized @Nullable Synchronization nextBefore() {
    if (ordinaryRun < ordinary.size()) {
      return ordinary.get(ordinaryRun++);
    }
    return interposedRun < interposed.size() ? interposed.get(interposedRun++) : null;
  }

  void afterCompletion(int status) {
    List<Synchronization> all;
    synchronized (this) {
      all = new ArrayList<>(interposed);
      all.addAll(ordinary);
    }
    for (Synchronization callback : all) {
      try {
        callback.afterCompletion(status);
      } catch (RuntimeException | Error e) {
        LOG.error("a callback has failed after its transaction had ended", e);
      }
    }
  }
}
