package org.bftdc.internal.runtime.send;

import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Predicate;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.rules.Limits;
import org.bftdc.internal.runtime.loop.Runner;
import org.bftdc.internal.runtime.send.Backlog.Batch;

/**
 * The protocol messages waiting for one peer. Whatever has gathered goes in one envelope, so a busy
 * node batches and an idle one does not wait. A dead or silent peer costs a bounded queue and a
 * fixed number of threads and sockets.
 */
final class PeerQueue {

  private static final long IDLE = TimeUnit.SECONDS.toNanos(30);

  private final Executor threads;
  private final Predicate<Batch<Runner>> deliver;
  private final Lock lock = new ReentrantLock();
  private final Condition changed = lock.newCondition();
  private final Backlog<Runner> waiting;
  private int lanes;
  private int sending;

  /** {@code deliver} blocks, and tells whether the peer took the envelope. */
  PeerQueue(Limits limits, Executor threads, Predicate<Batch<Runner>> deliver) {
    this.waiting = new Backlog<>(limits, Backlog.MAX_WAITING, System.nanoTime());
    this.threads = threads;
    this.deliver = deliver;
  }

  void add(Runner origin, Message message, long delay) {
    lock.lock();
    try {
      boolean sooner = waiting.add(origin, message, delay, System.nanoTime());
      if (waiting.size() > 0 && lanes == sending && lanes < Backlog.LANES) {
        lanes++;
        threads.execute(this::runLane);
      } else if (sooner) {
        changed.signal();
      }
    } finally {
      lock.unlock();
    }
  }

  int size() {
    lock.lock();
    try {
      return waiting.size();
    } finally {
      lock.unlock();
    }
  }

  /** Sends what waits at once, and tells whether everything has gone. */
  boolean flush() {
    lock.lock();
    try {
      waiting.hurry(System.nanoTime());
      changed.signalAll();
      return waiting.size() == 0 && sending == 0;
    } finally {
      lock.unlock();
    }
  }

  private void runLane() {
    try {
      for (Batch<Runner> batch = take(); !batch.messages().isEmpty(); batch = take()) {
        done(batch, deliver.test(batch));
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  /** The next batch; an empty one ends the lane. */
  private Batch<Runner> take() throws InterruptedException {
    lock.lock();
    try {
      long idleAt = System.nanoTime() + IDLE;
      while (true) {
        long now = System.nanoTime();
        long wait = waiting.size() == 0 ? idleAt - now : waiting.untilDue(now);
        if (wait <= 0) {
          break;
        }
        changed.awaitNanos(wait);
      }
      Batch<Runner> batch = waiting.take(System.nanoTime());
      if (batch.messages().isEmpty()) {
        lanes--;
      } else {
        sending++;
      }
      return batch;
    } finally {
      lock.unlock();
    }
  }

  private void done(Batch<Runner> batch, boolean delivered) {
    lock.lock();
    try {
      sending--;
      waiting.done(batch, delivered, System.nanoTime());
    } finally {
      lock.unlock();
    }
  }
}
