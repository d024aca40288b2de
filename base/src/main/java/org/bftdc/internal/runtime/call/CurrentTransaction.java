package org.bftdc.internal.runtime.call;

import java.util.Optional;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;

/**
 * The transaction of each thread, which clients' handlers put on their calls. It is static because
 * a handler knows no node. Whatever is bound names its own, so nodes still share nothing.
 */
public final class CurrentTransaction {
  private static final ThreadLocal<CallSource> CURRENT = new ThreadLocal<>();

  private CurrentTransaction() {}

  public static Optional<CallSource> get() {
    return Optional.ofNullable(CURRENT.get());
  }

  /** Gives this thread a transaction, or none, and returns the one that it had. */
  public static @Nullable CallSource swap(@Nullable CallSource transaction) {
    CallSource earlier = CURRENT.get();
    if (transaction == null) {
      CURRENT.remove();
    } else {
      CURRENT.set(transaction);
    }
    return earlier;
  }

  /** The task, with this transaction as that of whichever thread runs it. */
  public static <T> Callable<T> wrap(CallSource transaction, Callable<T> task) {
    return () -> {
      CallSource earlier = swap(transaction);
      try {
        return task.call();
      } finally {
        swap(earlier);
      }
    };
  }
}
