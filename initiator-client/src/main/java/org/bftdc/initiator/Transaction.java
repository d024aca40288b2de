package org.bftdc.initiator;

import java.net.URI;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicBoolean;
import org.apache.axiom.om.OMElement;
import org.apache.axis2.AxisFault;
import org.bftdc.internal.initiator.Coordination;
import org.bftdc.internal.initiator.ThreadBinding;
import org.bftdc.internal.node.serve.Axis2Client;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.runtime.call.BegunTransaction;
import org.bftdc.internal.runtime.call.CurrentTransaction;
import org.bftdc.internal.runtime.call.Downstream;
import org.bftdc.internal.runtime.call.Propagation;

/**
 * One transaction. Calls may be made from several threads. Closing it uncommitted rolls it back.
 *
 * <p>It is the transaction of the thread that began it, which Axis2 and JAX-WS clients put on their
 * calls, until that thread commits, rolls back or {@linkplain #detach detaches} it.
 */
public final class Transaction implements AutoCloseable {
  private static final Duration DEFAULT_PATIENCE = Duration.ofSeconds(30);

  private final Coordination completions;
  private final Digest id;
  private final BegunTransaction begun;
  private final Propagation calls;

  private final AtomicBoolean asked = new AtomicBoolean();

  private final ThreadBinding binding;

  Transaction(Coordination completions, Digest id, BegunTransaction begun) {
    this.completions = completions;
    this.id = id;
    this.begun = begun;
    this.calls = begun.calls();

    this.binding = ThreadBinding.bind(begun, calls::over);
  }

  /** Returns the id by which {@link Initiator#outcome} and the operator's tools know it. */
  public String id() {
    return id.toString();
  }

  /**
   * Calls a service within the transaction. A call that throws leaves no work that can commit:
   * unless it is known to have done none, the transaction can only abort. While the group is
   * overloaded, a call waits for up to ten seconds, and then throws "busy".
   *
   * @param service its address, as from {@link org.bftdc.node.Node#address}
   * @param action the operation's WS-Addressing action
   * @param body the request
   * @return the response, or the empty SOAP Body if the operation returns nothing
   * @throws AxisFault if the service faults or cannot be reached
   */
  public OMElement call(URI service, String action, OMElement body) throws AxisFault {
    return Axis2Client.call(calls, service, action, body);
  }

  /**
   * Hands the transaction to another thread.
   *
   * @param <T> the task's result
   * @param task what that thread is to do
   * @return the task, during which this is the transaction of the thread that runs it
   */
  public <T> Callable<T> wrap(Callable<T> task) {
    return CurrentTransaction.wrap(begun, task);
  }

  /** Takes the transaction off the thread that began it, which leaves it to others to end. */
  public void detach() {
    binding.unbind();
  }

  /**
   * Commits, waiting up to 30 seconds for the outcome.
   *
   * @throws NotCommittedException if it aborted, or its outcome is not known in time
   */
  public void commit() throws NotCommittedException {
    commit(DEFAULT_PATIENCE);
  }

  /**
   * Waits for the open calls, and commits. When this returns the outcome is certain; the
   * participants apply it a moment later. While the group is overloaded it first waits for up to
   * ten seconds, and aborts if no room comes.
   *
   * @param patience how long to wait for the outcome
   * @throws NotCommittedException if it aborted, or its outcome is not known in time
   */
  public void commit(Duration patience) throws NotCommittedException {
    detach();
    asked.set(true);
    Downstream downstream = begun.finish(true);
    Optional<String> doubt = calls.aborted().or(calls::doubt);
    Outcome outcome = await(completions.complete(id, doubt.isEmpty(), downstream), patience);
    if (outcome == Outcome.ABORTED) {
      throw new NotCommittedException(
          outcome, "the transaction aborted" + doubt.map(why -> ", because " + why).orElse(""));
    }
    if (outcome == Outcome.UNKNOWN) {
      throw new NotCommittedException(
          outcome,
          Thread.currentThread().isInterrupted()
              ? "the outcome is unknown: the wait for it was interrupted"
              : "the outcome is unknown: the group did not answer in time"
                  + completions.problems());
    }
  }

  /**
   * Waits for the open calls, and asks for a rollback. It does not wait for the group, since a
   * transaction that its initiator never asked to commit cannot commit. After {@link #commit} it
   * does nothing.
   */
  public void rollback() {
    detach();
    if (!asked.getAndSet(true)) {
      completions.complete(id, false, begun.finish(false)).cancel(false);
    }
  }

  /** Does as {@link #rollback}. */
  @Override
  public void close() {
    rollback();
  }

  static Outcome await(CompletableFuture<Optional<Boolean>> committed, Duration patience) {
    try {
      return committed
          .get(patience.toMillis(), TimeUnit.MILLISECONDS)
          .map(yes -> yes ? Outcome.COMMITTED : Outcome.ABORTED)
          .orElse(Outcome.UNKNOWN);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return Outcome.UNKNOWN;
    } catch (ExecutionException | TimeoutException e) {
      return Outcome.UNKNOWN;
    } finally {
      committed.cancel(false);
    }
  }
}
