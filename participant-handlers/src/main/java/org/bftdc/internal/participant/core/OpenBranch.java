package org.bftdc.internal.participant.core;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import org.bftdc.internal.protocol.participant.BranchCall;
import org.bftdc.internal.protocol.participant.BranchKey;
import org.bftdc.internal.runtime.call.Scope;

/** An open branch as the service sees it. Calls, its prepare and its outcome take turns at it. */
final class OpenBranch {
  final BranchKey key;
  final Scope scope;
  final String resource;
  final Driver driver;
  final CompletableFuture<BranchCall.Registered> registered = new CompletableFuture<>();

  /** It takes no more work. */
  volatile boolean closed;

  /** It is being rolled back. */
  volatile boolean aborted;

  /** A call failed after doing some of its work. */
  volatile boolean spoiled;

  private CompletableFuture<?> lastTurn = CompletableFuture.completedFuture(null);

  /** A place in the line. {@code over} must be completed, whether or not the turn is used. */
  record Turn(CompletableFuture<?> begins, CompletableFuture<Boolean> over) {}

  OpenBranch(BranchKey key, Scope scope, String resource, Driver driver) {
    this.key = key;
    this.scope = scope;
    this.resource = resource;
    this.driver = driver;
  }

  synchronized Turn queue() {
    Turn turn = new Turn(lastTurn, new CompletableFuture<>());
    lastTurn = CompletableFuture.allOf(turn.begins(), turn.over());
    return turn;
  }

  /** Runs a task when its turn comes. No thread waits meanwhile. */
  @SuppressWarnings("FutureReturnValueIgnored") // The task reports its own failure.
  void inTurn(Executor executor, Runnable task) {
    Turn turn = queue();
    turn.begins()
        .thenRunAsync(task, executor)
        .whenComplete((done, failure) -> turn.over().complete(true));
  }
}
