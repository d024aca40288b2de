package org.bftdc.internal.initiator;

import java.time.Clock;
import java.time.Duration;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;

/**
 * Where {@code begin} waits for a place in the {@link Throttle}. It holds the application's own
 * threads, each for a bounded time. The first in line probes the group's queues.
 */
final class WaitingLine {
  private static final long LEAST_TIMEOUT = 1_000;
  private static final long MOST_TIMEOUT = 5_000;
  private static final long PROBE_PAUSE = 20;

  /** A line that moves may hold a caller for this many times its timeout. */
  private static final int MOVING = 3;

  /** For this long after a refusal, a caller who finds no place does not wait. */
  private static final long STANDING = 1_000;

  /** Transactions that each make more calls while a caller waits may be large ones. */
  private static final int FEW_CALLS = 4;

  private final Throttle throttle;
  private final Clock clock;
  private final Load load;
  private final Semaphore first = new Semaphore(1, true);
  private final Semaphore freed = new Semaphore(0);
  private long refusedAt = millis() - STANDING;

  private long admittedAt = millis();
  private long lookedAt = millis();
  private long widenedAt = millis();
  private long idleFrom = millis();
  private long calls = -1;

  /** What the node can see of the load. */
  interface Load {
    /** How many business calls have ended so far. */
    long calls();

    /** The milliseconds that messages are now taking beyond their route's own time. */
    long lag();

    /** Blocks for a moment, and tells whether messages to the group meet queues. */
    boolean queued() throws InterruptedException;
  }

  private record Caller(long arrived, long timeout, long callsBefore) {}

  WaitingLine(Throttle throttle, Clock clock, Load load) {
    this.throttle = throttle;
    this.clock = clock;
    this.load = load;
  }

  /** Takes a place for a transaction of that life. False if the group is overloaded. */
  boolean enter(Duration life) throws InterruptedException {
    long timeout = Math.max(LEAST_TIMEOUT, Math.min(life.toMillis() / 10, MOST_TIMEOUT));
    Caller caller = new Caller(millis(), timeout, load.calls());
    // An interrupt matters only to a caller who has to wait.
    if (Thread.currentThread().isInterrupted() && throttle.take(clock.millis())) {
      return true;
    }
    if (!first.tryAcquire(MOVING * timeout, TimeUnit.MILLISECONDS)) {
      return false;
    }
    try {
      return awaitPlace(caller);
    } finally {
      first.release();
    }
  }

  private boolean awaitPlace(Caller caller) throws InterruptedException {
    long timeout = caller.timeout();
    while (!throttle.take(clock.millis())) {
      long now = millis();
      if (now - refusedAt < STANDING) {
        return false;
      }
      if (now - caller.arrived() >= (now - admittedAt < timeout ? MOVING * timeout : timeout)) {
        refusedAt = now;
        return false;
      }

      // The pause lets those who were just admitted show their load.
      if (!freed.tryAcquire(PROBE_PAUSE, TimeUnit.MILLISECONDS)) {
        lookForRoom(caller);
      }
    }
    admittedAt = millis();
    return true;
  }

  private void lookForRoom(Caller caller) throws InterruptedException {
    long timeout = caller.timeout();
    boolean slow = load.lag() >= Throttle.QUEUEING;
    throttle.probed(slow || mayBeLarge(caller) || load.queued());

    long now = millis();
    if (load.calls() != calls || caller.arrived() - lookedAt > timeout) {
      calls = load.calls();
      idleFrom = now;
    } else if (!slow && now - idleFrom >= timeout / 2 && now - widenedAt >= timeout / 8) {
      // Whatever delays the probes, it is not this node's transactions.
      throttle.widen();
      widenedAt = now;
    }
    lookedAt = now;
  }

  /** A large transaction loads the group at its commit, which no earlier probe can show. */
  private boolean mayBeLarge(Caller caller) {
    return throttle.onTrial(clock.millis())
        && (millis() - caller.arrived() < caller.timeout() / 2
            || load.calls() - caller.callsBefore() > (long) FEW_CALLS * throttle.open());
  }

  /** A transaction has ended. */
  void moved() {
    if (freed.availablePermits() == 0) {
      freed.release();
    }
  }

  private static long millis() {
    return TimeUnit.NANOSECONDS.toMillis(System.nanoTime());
  }
}
