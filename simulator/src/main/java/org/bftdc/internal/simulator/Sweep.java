package org.bftdc.internal.simulator;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Optional;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.function.LongConsumer;

/**
 * The result of a range of seeds. It ends at the lowest seed that fails, however many threads ran.
 *
 * @param passed how many seeds kept every promise
 */
public record Sweep(long passed, Coverage coverage, Optional<Simulation.Failure> failure) {
  private static final int CHUNK = 100;

  /** Runs the seeds, and reports the count passed so far now and then. */
  public static Sweep run(
      long from, long seeds, boolean changingSets, int threads, LongConsumer progress)
      throws InterruptedException {
    ExecutorService pool = Executors.newFixedThreadPool(threads);
    Deque<Future<Sweep>> running = new ArrayDeque<>();
    Coverage coverage = new Coverage();
    long passed = 0;
    long queued = 0;
    try {
      while (passed < seeds) {
        while (queued < seeds && running.size() < 2L * threads) {
          long first = from + queued;
          long count = Math.min(CHUNK, seeds - queued);
          running.add(pool.submit(() -> run(first, count, changingSets)));
          queued += count;
        }
        Sweep part = running.remove().get();
        coverage.add(part.coverage());
        passed += part.passed();
        if (part.failure().isPresent()) {
          return new Sweep(passed, coverage, part.failure());
        }
        progress.accept(passed);
      }
      return new Sweep(passed, coverage, Optional.empty());
    } catch (ExecutionException e) {
      throw new IllegalStateException("the simulator itself failed", e);
    } finally {
      pool.shutdownNow();
    }
  }

  /** Runs the seeds on this thread. */
  public static Sweep run(long from, long seeds, boolean changingSets) {
    Coverage coverage = new Coverage();
    for (long done = 0; done < seeds; done++) {
      Optional<Simulation.Failure> failure =
          new Simulation(from + done, changingSets).run(coverage);
      if (failure.isPresent()) {
        return new Sweep(done, coverage, failure);
      }
    }
    return new Sweep(seeds, coverage, Optional.empty());
  }
}
