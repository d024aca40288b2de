package org.bftdc.internal.initiator;

import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import org.bftdc.internal.protocol.initiator.InitiatorCall;
import org.bftdc.internal.protocol.initiator.InitiatorEvent.Admit;
import org.bftdc.internal.protocol.initiator.InitiatorEvent.Release;
import org.bftdc.internal.protocol.initiator.InitiatorMachine;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.runtime.call.CallException;
import org.bftdc.internal.runtime.call.Downstream;
import org.bftdc.internal.runtime.call.Gate;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.loop.Runner;

/** Holds the application's threads until the limiter in the initiator's machine answers them. */
final class LimiterGates {
  private final Map<Release, CompletableFuture<Boolean>> waiting = new ConcurrentHashMap<>();
  private final AtomicLong calls = new AtomicLong(Admit.ENDING);

  /** {@code busy} gives the text of a refusal. */
  Gate gate(Runner runner, Digest tx, Supplier<String> busy) {
    return new Gate() {
      @Override
      public Runnable enterCall(Downstream soFar) throws CallException {
        Release place = new Release(tx, calls.incrementAndGet());
        await(runner, place, Admit.branches(soFar.registrations()) + 1, busy);
        return () -> runner.submit(place);
      }

      @Override
      public void enterCommit(Downstream downstream) throws CallException {
        await(
            runner,
            new Release(tx, Admit.ENDING),
            Admit.branches(downstream.registrations()),
            busy);
      }
    };
  }

  void answer(InitiatorCall.Admitted admitted) {
    CompletableFuture<Boolean> answer = waiting.remove(new Release(admitted.tx(), admitted.id()));
    if (answer != null) {
      answer.complete(admitted.granted());
    }
  }

  private void await(Runner runner, Release place, int branches, Supplier<String> busy)
      throws CallException {
    CompletableFuture<Boolean> answer =
        waiting.computeIfAbsent(place, key -> new CompletableFuture<>());
    try {
      runner.exchange(List.of(new Admit(place.tx(), place.id(), branches))).join();
      // The machine answers by then, unless the node has stopped meanwhile.
      if (!answer
          .completeOnTimeout(false, 2 * InitiatorMachine.MAX_WAIT, TimeUnit.MILLISECONDS)
          .get()) {
        throw CallException.failed(busy.get());
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      runner.submit(place);
      throw CallException.failed("interrupted while waiting for room in the group");
    } catch (CompletionException | ExecutionException e) {
      throw CallException.failed(Errors.cause(e));
    } finally {
      waiting.remove(place, answer);
    }
  }
}
