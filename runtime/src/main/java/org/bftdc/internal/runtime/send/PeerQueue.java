package org.bftdc.internal.runtime.send;

import java.util.List;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Predicate;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.rules.Limits;
import org.bftdc.internal.runtime.loop.Runner;

/**
 * The protocol messages waiting for one peer. Whatever has gathered goes in one envelope, so a busy
 * node batches and an idle one does not wait. A dead or silent peer costs a bounded queue and a
 * fixed number of threads and sockets.
 */
final class PeerQueue {

  private static final long IDLE = TimeUnit.SECONDS.toNanos(30);

  record Parcel(Runner origin, Message message) {}

  private final Executor threads;
  private final Predicate<List<Parcel>> deliver;
  private final Lock lock = new ReentrantLock();
  private final Condition changed = lock.newCondition();
  private final Backlog<Parcel> waiting;
  private final Repeats repeats;
  private int lanes;
  private int sending;

  /** {@code deliver} blocks, and tells whether the peer took the envelope. */
  PeerQueue(
      BatchDelay pace,
      Limits limits,
      Repeats repeats,
      Executor threads,
      Predicate<List<Parcel>> deliver) {
    this.waiting = new Backlog<>(pace, limits, Backlog.MAX_WAITING, System.nanoTime());
    this.repeats = repeats;
    this.threads = threads;
    this.deliver = deliver;
  }

  void add(Runner origin, Message message) {
    lock.lock();
    try {
      if (repeats.needless(message, System.nanoTime())) {
        return;
      }
      boolean sooner = waiting.add(new Parcel(origin, message), message, System.nanoTime());
      if (lanes == sending && lanes < Backlog.LANES) {
        lanes++;
        threads.execute(this::runLane);
      } else if (sooner) {
        changed.signal();
      }
    } finally {
      lock.unlock();
    }
  }

  /** See {@link Backlog#usualWait}. */
  long usualWait() {
    return waiting.usualWait(System.nanoTime());
  }

  int size() {
    lock.lock();
    try {
      return waiting.size();
    } finally {
      lock.unlock();
    }
  }

  /** Sends what waits for company at once, and tells whether everything has gone. */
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
      for (List<Parcel> batch = take(); !batch.isEmpty(); batch = take()) {
        long start = System.nanoTime();
        boolean delivered = deliver.test(batch);
        done(batch, delivered, start);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  /** The next batch; an empty one ends the lane. */
  private List<Parcel> take() throws InterruptedException {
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
      List<Parcel> batch = waiting.take();
      if (batch.isEmpty()) {
        lanes--;
      } else {
        sending++;
        repeats.sending(messages(batch));
      }
      return batch;
    } finally {
      lock.unlock();
    }
  }

  private void done(List<Parcel> batch, boolean delivered, long start) {
    lock.lock();
    try {
      sending--;
      long now = System.nanoTime();
      waiting.done(delivered, now - start, now);
      repeats.done(messages(batch), delivered, now - start, now);
    } finally {
      lock.unlock();
    }
  }

  static List<Message> messages(List<Parcel> batch) {
    return batch.stream().map(Parcel::message).toList();
  }
}
