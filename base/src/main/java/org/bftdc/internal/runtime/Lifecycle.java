package org.bftdc.internal.runtime;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.security.SecureRandom;
import java.util.Deque;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.CountDownLatch;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.log.Log;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/** A node's parts, which close together, and whether the node still runs. */
public final class Lifecycle {
  private static final Logger LOG = Log.of(Lifecycle.class);

  private final String name;
  private final NodeHealth health = new NodeHealth();
  private final Deque<AutoCloseable> parts = new ConcurrentLinkedDeque<>();
  private final CountDownLatch stopped = new CountDownLatch(1);
  private final long run = new SecureRandom().nextLong();
  private volatile @Nullable String failure;

  public Lifecycle(String name) {
    this.name = name;
  }

  /** A random id of this run of the node. It differs after a restart, and in a copy of the node. */
  public long run() {
    return run;
  }

  public NodeHealth health() {
    return health;
  }

  /** Closes the part with the node, before those that were added earlier. */
  public <T extends AutoCloseable> T own(T part) {
    parts.push(part);
    return part;
  }

  /** A part has failed for good, so the node refuses everything from now on. */
  public void fail(Throwable cause) {
    String reason = name + " has stopped: " + Errors.cause(cause);
    failure = reason;
    health.stop(reason);
    if (cause instanceof UncheckedIOException) {
      LOG.error("{}", failure);
    } else {
      LOG.error("{}", failure, cause);
    }
    stopped.countDown();
  }

  /** Waits until the node is closed, and throws if it has failed instead. */
  public void awaitStop() throws IOException, InterruptedException {
    stopped.await();
    if (failure != null) {
      throw new IOException(failure);
    }
  }

  /** Closes all parts, the last added first, without draining. */
  public synchronized void halt() {
    health.stop(name + " has been closed");
    for (AutoCloseable part = parts.poll(); part != null; part = parts.poll()) {
      try {
        part.close();
      } catch (Exception e) {
        LOG.warn("{} did not stop cleanly: {}", name, Errors.cause(e));
      }
    }
    Log.QUEUE.flush();
    stopped.countDown();
  }
}
