package org.bftdc.internal.jta;

import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.bftdc.internal.initiator.Coordination;
import org.bftdc.internal.participant.core.Call;
import org.bftdc.internal.runtime.call.CallException;
import org.bftdc.internal.runtime.call.Downstream;
import org.bftdc.internal.runtime.call.OutboundCall;
import org.bftdc.internal.runtime.call.Propagation;
import org.bftdc.internal.runtime.call.Scope;
import org.jspecify.annotations.Nullable;

/** What the group knows of a transaction that this node began: its calls, and its own branches. */
final class GroupTransaction {
  private static final Duration APPLYING = Duration.ofSeconds(10);

  private final Coordination coordination;
  private final Scope scope;
  private final Propagation calls;

  /** Null at a node that is no participant. */
  private final @Nullable Call work;

  GroupTransaction(Coordination coordination, Scope scope, Propagation calls, @Nullable Call work) {
    this.coordination = coordination;
    this.scope = scope;
    this.calls = calls;
    this.work = work;
  }

  String id() {
    return scope.activation().tx().toString();
  }

  Optional<Call> work() {
    return Optional.ofNullable(work);
  }

  OutboundCall open(String address) throws CallException {
    if (work == null) {
      return calls.open(address);
    }
    OutboundCall call = work.open(address);
    work.lendDuring(call);
    return call;
  }

  Optional<String> rollbackCause() {
    return work == null ? calls.aborted().or(calls::doubt) : work.rollbackCause();
  }

  /** Takes no more work, and lets the branches vote. If this throws, it must be rolled back. */
  Downstream seal() throws CallException {
    Downstream downstream = work == null ? calls.seal() : work.succeed();
    Optional<String> rollbackCause = rollbackCause();
    if (rollbackCause.isPresent()) {
      throw CallException.failed(rollbackCause.get());
    }
    scope.gate().enterCommit(downstream);
    if (work != null) {
      work.close(true);
    }
    return downstream;
  }

  /** Whether it has committed; empty if that is not known in time. */
  Optional<Boolean> commit(Downstream downstream, Duration timeout) {
    CompletableFuture<Optional<Boolean>> answer =
        coordination.complete(scope.activation().tx(), true, downstream);
    try {
      return await(answer, timeout).flatMap(known -> known);
    } finally {
      answer.cancel(false);
    }
  }

  /** Does not wait for the group: what its initiator never asked to commit cannot commit. */
  void rollBack() {
    Downstream downstream = work == null ? calls.seal() : work.abandon();
    coordination.complete(scope.activation().tx(), false, downstream).cancel(false);
    awaitApplied();
  }

  /**
   * Waits a while for this node's own branches, so that its next statement sees the outcome. False
   * if one is known not to have ended as it should.
   */
  boolean awaitApplied() {
    return work == null || await(work.applied(), APPLYING).orElse(true);
  }

  /** What is known to be wrong with the group, as the end of a sentence. */
  String problems() {
    return coordination.problems();
  }

  static <T> Optional<T> await(CompletableFuture<T> future, Duration timeout) {
    try {
      return Optional.of(future.get(timeout.toMillis(), TimeUnit.MILLISECONDS));
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return Optional.empty();
    } catch (ExecutionException | TimeoutException e) {
      return Optional.empty();
    }
  }
}
