package org.bftdc.internal.participant.xa;

import java.time.Duration;
import java.util.List;
import java.util.concurrent.TimeoutException;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;

/**
 * Any XAResource. Nothing can cut one off, so each operation runs on another thread, which is left
 * behind if it is late.
 */
class ResourceChannel implements XaChannel {
  /** One step at the resource. */
  interface Operation<T> {
    T on(XAResource resource) throws XAException;
  }

  /** The same, with no result. */
  interface Action {
    void on(XAResource resource) throws XAException;
  }

  private final XAResource resource;
  private final ResourceThreads threads;
  private final Object oneAtATime = new Object();
  private volatile boolean retired;

  ResourceChannel(XAResource resource, ResourceThreads threads) {
    this.resource = resource;
    this.threads = threads;
  }

  final XAResource resource() {
    return resource;
  }

  final <T> T get(Duration timeout, Operation<T> operation) throws XAException {
    try {
      return threads.call(
          timeout,
          () -> {
            synchronized (oneAtATime) {
              return operation.on(resource);
            }
          });
    } catch (XAException e) {
      retire();
      throw e;
    }
  }

  final void run(Action action) throws XAException {
    get(
        XaSession.TIMEOUT,
        same -> {
          action.on(resource);
          return true;
        });
  }

  @Override
  public List<Xid> prepared(Duration timeout) throws XAException {
    return get(timeout, XaSession::prepared);
  }

  @Override
  public void end(Xid xid, boolean commit) throws XAException {
    run(same -> XaSession.end(resource, xid, commit));
  }

  @Override
  public final void forget(Xid xid) throws XAException {
    run(same -> resource.forget(xid));
  }

  @Override
  public final void retire() {
    retired = true;
  }

  final boolean retired() {
    return retired;
  }

  @Override
  public final boolean alive() {
    try {
      get(XaSession.IDLE_TIMEOUT, XaSession::prepared);
      return true;
    } catch (XAException e) {
      return false;
    }
  }

  @Override
  public final boolean stillEnding(XAException answer) {
    return answer.getCause() instanceof TimeoutException;
  }
}
