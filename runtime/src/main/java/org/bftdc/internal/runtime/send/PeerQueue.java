package org.bftdc.internal.runtime.send;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Predicate;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.runtime.loop.Runner;
import org.bftdc.internal.wsdl.Mapping;

/**
 * The protocol messages waiting for one peer. Whatever has gathered goes in one envelope, so a busy
 * node batches and an idle one does not wait. A dead or silent peer costs a bounded queue and a
 * fixed number of threads and sockets.
 */
final class PeerQueue {
  static final int LANES = 2;
  static final int MAX_WAITING = 4096;

  private static final int MAX_BATCH_BYTES = 256 << 10;
  private static final long MAX_WAITING_BYTES = 8 << 20;

  private static final long PAUSE_AFTER_FAILURE = TimeUnit.MILLISECONDS.toNanos(200);
  private static final long IDLE = TimeUnit.SECONDS.toNanos(30);

  record Parcel(Runner origin, Message message, int bytes) {}

  private final Pace pace;
  private final Pace.Trips trips = new Pace.Trips();
  private final Executor threads;
  private final Predicate<List<Parcel>> deliver;
  private final Lock lock = new ReentrantLock();
  private final Condition changed = lock.newCondition();
  private final Deque<Parcel> waiting = new ArrayDeque<>();
  private long waitingBytes;
  private long dueAt;
  private long pausedUntil = System.nanoTime();
  private int lanes;
  private int sending;

  /** {@code deliver} blocks, and tells whether the peer took the envelope. */
  PeerQueue(Pace pace, Executor threads, Predicate<List<Parcel>> deliver) {
    this.pace = pace;
    this.threads = threads;
    this.deliver = deliver;
  }

  void add(Runner origin, Message message) {
    int bytes = 256;
    for (Signed<?> record : message.records()) {
      bytes += record.size();
    }
    lock.lock();
    try {
      long due = System.nanoTime() + pace.waitFor(message, trips);
      boolean sooner = waiting.isEmpty() || due - dueAt < 0;
      dueAt = sooner ? due : dueAt;
      waiting.add(new Parcel(origin, message, bytes));
      waitingBytes += bytes;
      // The protocol repeats what matters, and the newest messages are the likeliest to.
      while (waiting.size() > MAX_WAITING || waitingBytes > MAX_WAITING_BYTES) {
        waitingBytes -= waiting.remove().bytes();
      }
      if (lanes == sending && lanes < LANES) {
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

  /** Sends what waits for company at once, and tells whether everything has gone. */
  boolean flush() {
    lock.lock();
    try {
      dueAt = System.nanoTime();
      changed.signalAll();
      return waiting.isEmpty() && sending == 0;
    } finally {
      lock.unlock();
    }
  }

  private void runLane() {
    try {
      for (List<Parcel> batch = take(); !batch.isEmpty(); batch = take()) {
        long start = System.nanoTime();
        boolean delivered = deliver.test(batch);
        trips.took(System.nanoTime() - start);
        done(delivered);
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
        long wait = waiting.isEmpty() ? idleAt - now : Math.max(dueAt - now, pausedUntil - now);
        if (wait <= 0) {
          break;
        }
        changed.awaitNanos(wait);
      }
      List<Parcel> batch = new ArrayList<>();
      int bytes = 0;
      while (!waiting.isEmpty()
          && batch.size() < Mapping.MAX_BATCH
          && (batch.isEmpty() || bytes + waiting.element().bytes() <= MAX_BATCH_BYTES)) {
        bytes += waiting.element().bytes();
        batch.add(waiting.remove());
      }
      waitingBytes -= bytes;
      if (batch.isEmpty()) {
        lanes--;
      } else {
        sending++;
      }
      return batch;
    } finally {
      lock.unlock();
    }
  }

  private void done(boolean delivered) {
    lock.lock();
    try {
      sending--;
      if (!delivered) {
        pausedUntil = System.nanoTime() + PAUSE_AFTER_FAILURE;
      }
    } finally {
      lock.unlock();
    }
  }
}
