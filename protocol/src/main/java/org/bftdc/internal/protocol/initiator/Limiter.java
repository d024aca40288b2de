package org.bftdc.internal.protocol.initiator;

import static java.util.Objects.requireNonNull;

import java.util.Comparator;
import java.util.HashMap;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.function.Consumer;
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
  private final NavigableMap<Key, Work> running = new TreeMap<>();

  /** Each running piece counts as one, and its transaction's further branches count here, once. */
  private final Map<Digest, Integer> further = new HashMap<>();

  private final Timers<Key> deadlines = new Timers<>();
  private int furtherInAll;
  private int limit = MIN_LIMIT;

  /** A round trip of more than the time-out shows that a set is overloaded. */
  Limiter(long timeout) {
    this.timeout = timeout;
  }

  /** Queues the work. It is refused if it still waits at that time, which may be never. */
  void add(Key key, int branches, ReplicaSet set, long refuseAt) {
    remove(key);
    waiting.put(key, new Work(branches, set, new Timer(timeout)));
    deadlines.set(key, refuseAt);
  }

  /** The work has ended, or nobody wants it any more. Tells whether it was still waiting. */
  boolean remove(Key key) {
    if (running.remove(key) != null && !isRunning(key)) {
      furtherInAll -= requireNonNull(further.remove(key.tx()));
    }
    deadlines.set(key, Machine.NEVER);
    return waiting.remove(key) != null;
  }

  /** Moves the limit as a transaction ends: down if its set is overloaded, and up if it is used. */
  void adjust(Now now) {
    if (now.roundTrip() > timeout) {
      limit = Math.max(MIN_LIMIT, (int) (limit * DECREASE));
    } else if (2 * inFlight() >= limit) {
      limit++;
    }
  }

  /** Stops counting what has timed out, and names the work that has waited too long. */
  void expire(Now now, Consumer<Key> refused) {
    for (Key key : deadlines.due(now.ticks())) {
      Work work = running.get(key);
      if (work == null) {
        remove(key);
        refused.accept(key);
      } else if (work.timer().expired(now.in(work.set()))) {
        remove(key);
      } else {
        deadlines.set(key, work.timer().at());
      }
    }
  }

  /** Names the work that may start now. */
  void admit(long ticks, Consumer<Key> admitted) {
    while (inFlight() < limit && !waiting.isEmpty()) {
      Key key = waiting.firstKey();
      Work asked = requireNonNull(waiting.remove(key));
      // Half of the limit stays free for the transaction's parallel calls and for others.
      int before = further.getOrDefault(key.tx(), 0);
      int after = Math.max(before, Math.min(asked.branches(), limit / 2) - 1);
      further.put(key.tx(), after);
      furtherInAll += after - before;
      running.put(key, asked);
      asked.timer().start(ticks);
      deadlines.set(key, asked.timer().at());
      admitted.accept(key);
    }
  }

  private int inFlight() {
    return running.size() + furtherInAll;
  }

  private boolean isRunning(Key key) {
    Key next = running.ceilingKey(new Key(key.created(), key.tx(), Long.MIN_VALUE));
    return next != null && next.tx().equals(key.tx());
  }

  long deadline() {
    return deadlines.next();
  }
}
