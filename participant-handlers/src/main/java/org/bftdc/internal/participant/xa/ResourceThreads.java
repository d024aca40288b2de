package org.bftdc.internal.participant.xa;

import java.time.Duration;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executor;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import javax.transaction.xa.XAException;
import org.bftdc.internal.protocol.record.Text;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.loop.Deadlines;
import org.bftdc.internal.runtime.loop.Threads;
import org.jspecify.annotations.Nullable;

/** The threads and deadlines of one resource. */
final class ResourceThreads implements AutoCloseable {
  private static final int MAX_RUNNING = 256;

  private final String name;
  private final Deadlines deadlines = new Deadlines("resource");

  /** At most a few tasks for each connection, and {@link #MAX_RUNNING} for {@link #call}. */
  private final Executor background = Threads.onDemand(Threads.named("resource"));

  private final Semaphore room = new Semaphore(MAX_RUNNING);

  ResourceThreads(String name) {
    this.name = Text.line(name);
  }

  String name() {
    return name;
  }

  Deadlines deadlines() {
    return deadlines;
  }

  Executor background() {
    return background;
  }

  /**
   * Runs a task on another thread. Any failure but the resource's own answer is {@code
   * XAER_RMFAIL}.
   */
  <T> T call(Duration timeout, Callable<T> task) throws XAException {
    if (!room.tryAcquire()) {
      throw failure(MAX_RUNNING + " operations still hang in " + name, null);
    }
    CompletableFuture<T> result = new CompletableFuture<>();
    background.execute(
        () -> {
          try {
            result.complete(task.call());
          } catch (Exception | Error e) {
            result.completeExceptionally(e);
          } finally {
            room.release();
          }
        });
    try {
      return result.get(timeout.toMillis(), TimeUnit.MILLISECONDS);
    } catch (ExecutionException e) {
      throw e.getCause() instanceof XAException answer ? answer : failure(Errors.cause(e), e);
    } catch (TimeoutException e) {
      throw failure("no answer within " + timeout.toSeconds() + " s", e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw failure("interrupted", e);
    }
  }

  private static XAException failure(String message, @Nullable Throwable cause) {
    XAException failure = new XAException(message);
    failure.errorCode = XAException.XAER_RMFAIL;
    failure.initCause(cause);
    return failure;
  }

  @Override
  public void close() {
    deadlines.close();
  }
}
