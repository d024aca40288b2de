package org.bftdc.internal.participant.xa;

import java.time.Duration;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.log.Log;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/** A resource manager, such as a broker, to which the node can connect by itself to recover. */
public final class RegisteredResource implements EnlistingResource {
  private static final Logger LOG = Log.of(RegisteredResource.class);

  /** An XAResource, and what closes its connection. */
  public record Opened(XAResource resource, AutoCloseable connection) {}

  private record Kept(ResourceChannel channel, AutoCloseable connection) {}

  private final Callable<Opened> connector;
  private final ResourceThreads threads;
  private @Nullable Kept kept;
  private boolean closed;

  public RegisteredResource(String name, Callable<Opened> connector) {
    this.connector = connector;
    this.threads = new ResourceThreads(name);
  }

  @Override
  public String name() {
    return threads.name();
  }

  @Override
  public EnlistedBranch begin(
      XAResource resource, BranchXid xid, Duration life, EnlistedBranch.Release release)
      throws XAException {
    return new EnlistedBranch(threads, new ResourceChannel(resource, threads), xid, life, release);
  }

  /** Whether the XAResource is one of this manager's. False if that cannot be found out now. */
  public boolean owns(XAResource other) {
    try {
      XAResource own = channel().resource();
      return own.equals(other) || other.isSameRM(own);
    } catch (XAException | RuntimeException e) {
      LOG.debug("cannot compare an XAResource with {}: {}", name(), Errors.cause(e));
      return false;
    }
  }

  @Override
  public Listing list() throws XAException {
    ResourceChannel channel = channel();
    try {
      return new Listing(channel, channel.prepared(XaSession.IDLE_TIMEOUT), () -> {});
    } catch (XAException e) {
      LOG.debug("the connection to {} has died: {}", name(), Errors.cause(e));
      ResourceChannel fresh = channel();
      return new Listing(fresh, fresh.prepared(XaSession.TIMEOUT), () -> {});
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // A dead connection may take long to close.
  private synchronized ResourceChannel channel() throws XAException {
    if (closed) {
      throw new XAException("the node has stopped");
    }
    Kept now = kept;
    if (now == null || now.channel().retired()) {
      disconnect();
      Opened opened = connect();
      now = new Kept(new ResourceChannel(opened.resource(), threads), opened.connection());
      kept = now;
    }
    return now.channel();
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Nobody waits for a connection that came late.
  private Opened connect() throws XAException {
    CompletableFuture<Opened> arrived = new CompletableFuture<>();
    try {
      threads.call(XaSession.TIMEOUT, () -> arrived.complete(connector.call()));
      return arrived.join();
    } catch (XAException e) {
      arrived.thenAccept(late -> close(late.connection()));
      throw e;
    }
  }

  private CompletableFuture<?> disconnect() {
    Kept old = kept;
    kept = null;
    return old == null
        ? CompletableFuture.completedFuture(null)
        : CompletableFuture.runAsync(() -> close(old.connection()), threads.background());
  }

  private void close(AutoCloseable connection) {
    try {
      connection.close();
    } catch (Exception e) {
      LOG.debug("while closing a connection to {}: {}", name(), Errors.cause(e));
    }
  }

  @Override
  public synchronized void close() {
    closed = true;
    disconnect()
        .completeOnTimeout(null, XaSession.IDLE_TIMEOUT.toSeconds(), TimeUnit.SECONDS)
        .join();
    threads.close();
  }
}
