package org.bftdc.internal.protocol.initiator;

import java.util.Comparator;
import java.util.HashMap;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.function.BiConsumer;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.machine.Now;
import org.bftdc.internal.protocol.machine.Timer;
import org.bftdc.internal.protocol.machine.Timers;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.ReplicaSet;

/**
 * Limits the work that an initiator has in flight, counted in branches. The rest waits, oldest
 * transaction first, so that under overload some finish instead of all expiring together. A call
 * counts with all the branches of its transaction so far, so few large ones run side by side.
 *
 * <p>Work stops counting when it ends, or after one time-out. By then it is waiting for a service
 * or a lock, which costs the group nothing.
 */
final class Limiter {
  /** The limit at the start, and the least that it falls to. */
  private static final int MIN_LIMIT = 32;

  private static final double DECREASE = 0.9;

  /** One piece of a transaction's work. */
  record Key(long created, Digest tx, long id) implements Comparable<Key> {
    private static final Comparator<Key> OLDEST_FIRST =
        Comparator.comparingLong(Key::created).thenComparing(Key::tx).thenComparingLong(Key::id);

    @Override
    public int compareTo(Key other) {
      return OLDEST_FIRST.compare(this, other);
    }
  }

  private record Work(int branches, ReplicaSet set, Timer timer) {}

  private final long timeout;
  private final NavigableMap<Key, Work> waiting = new TreeMap<>();
  private final Map<Key, Work> running = new HashMap<>();
  private final Timers<Key> deadlines = new Timers<>();
  private int inFlight;
  private int limit = MIN_LIMIT;

  /** A round trip of more than the time-out shows that a set is overloaded. */
  Limiter(long timeout) {
    this.timeout = timeout;
  }

  /** Queues the work. It is refused if it still waits at that time, which may be never. */
  void add(Key key, int branches, ReplicaSet set, long refuseAt) {
    remove(key);
    waiting.put(key, new Work(Math.max(1, branches), set, new Timer(timeout)));
    deadlines.set(key, refuseAt);
  }

  /** The work has ended, or nobody wants it any more. */
  void remove(Key key) {
    waiting.remove(key);
    Work work = running.remove(key);
    inFlight -= work == null ? 0 : work.branches();
    deadlines.set(key, Machine.NEVER);
  }

  /** Moves the limit as a transaction ends: down if its set is overloaded, and up if it is used. */
  void adjust(Now now) {
    if (now.roundTrip() > timeout) {
      limit = Math.max(MIN_LIMIT, (int) (limit * DECREASE));
    } else if (2 * inFlight >= limit) {
      limit++;
    }
  }

  /** Tells which work may start now (true), and which has waited too long (false). */
  void advance(Now now, BiConsumer<Key, Boolean> verdict) {
    for (Key key : deadlines.due(now.ticks())) {
      Work work = running.get(key);
      if (work == null) {
        remove(key);
        verdict.accept(key, false);
      } else if (work.timer().expired(now.in(work.set()))) {
        remove(key);
      } else {
        deadlines.set(key, work.timer().at());
      }
    }
    // The last one in may overshoot, or a commit of more branches than the limit could never go.
    while (inFlight < limit && !waiting.isEmpty()) {
      Map.Entry<Key, Work> oldest = waiting.pollFirstEntry();
      Work work = oldest.getValue();
      running.put(oldest.getKey(), work);
      inFlight += work.branches();
      work.timer().start(now.ticks());
      deadlines.set(oldest.getKey(), work.timer().at());
      verdict.accept(oldest.getKey(), true);
    }
  }

  long deadline() {
    return deadlines.next();
  }
}
