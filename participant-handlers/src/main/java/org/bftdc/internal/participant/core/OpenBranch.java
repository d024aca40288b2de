package org.bftdc.internal.participant.core;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import org.bftdc.internal.protocol.participant.BranchCall;
import org.bftdc.internal.protocol.participant.BranchKey;
import org.bftdc.internal.protocol.participant.Ending;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.runtime.call.Scope;

/** An open branch as the service sees it. Calls, its prepare and its outcome take turns at it. */
final class OpenBranch {
  final BranchKey key;
  final Scope scope;
  final String resource;
  final Driver driver;
  final CompletableFuture<BranchCall.Registered> registered = new CompletableFuture<>();

  /** Completes once the resource is done with it. */
  final CompletableFuture<Ending> ended = new CompletableFuture<>();

  /** What it has been told to do; it has not been told if it voted ReadOnly. */
  volatile Outcome outcome = Outcome.ABORT;

  /** It takes no more work. */
  volatile boolean closed;

  /** It is being rolled back. */
  volatile boolean aborted;

  /** A call failed after doing some of its work. */
  volatile boolean workFailed;

  private final Line turns = new Line();

  /** The latest is last. */
  private final List<Line> loans = new ArrayList<>();

  private static final class Line {
    CompletableFuture<?> last = CompletableFuture.completedFuture(null);

    Turn join() {
      Turn turn = new Turn(last, new CompletableFuture<>());
      last = CompletableFuture.allOf(turn.begins(), turn.over());
      return turn;
    }
  }

  /** A part of one call's turn, in which other calls take turns. */
  interface Loan {
    /** Lets in no more, and completes when those that were let in are done. */
    CompletableFuture<?> recall();
  }

  /** A place in the queue. {@code over} must be completed, whether or not the turn is used. */
  record Turn(CompletableFuture<?> begins, CompletableFuture<Boolean> over) {}

  OpenBranch(BranchKey key, Scope scope, String resource, Driver driver) {
    this.key = key;
    this.scope = scope;
    this.resource = resource;
    this.driver = driver;
  }

  /** A call's place. */
  synchronized Turn queue() {
    return (loans.isEmpty() ? turns : loans.get(loans.size() - 1)).join();
  }

  /** For the call whose turn it is. */
  synchronized Loan lend() {
    Line line = new Line();
    loans.add(line);
    return () -> {
      synchronized (this) {
        loans.remove(line);
        return line.last;
      }
    };
  }

  /** Runs a task when its turn comes. No thread waits meanwhile. */
  @SuppressWarnings("FutureReturnValueIgnored") // The task reports its own failure.
  void inTurn(Executor executor, Runnable task) {
    Turn turn;
    synchronized (this) {
      turn = turns.join();
    }
    turn.begins()
        .thenRunAsync(task, executor)
        .whenComplete((done, failure) -> turn.over().complete(true));
  }
}
