package org.bftdc.internal.runtime.send;

import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.ReplicaSet;

/**
 * Finds out whether messages to the replicas meet queues: whether a quorum now takes longer to
 * answer than it does at its quickest. So neither a long route nor f slow replicas count as one.
 */
final class QueueProbe {
  private static final long QUEUE = TimeUnit.MILLISECONDS.toNanos(8);

  /** A route that takes longer has not been measured without a queue. */
  private static final long LONGEST_ROUTE = TimeUnit.MILLISECONDS.toNanos(500);

  private final Executor threads;
  private final Consumer<Digest> ping;
  private final Map<Digest, Long> quickest = new ConcurrentHashMap<>();
  private final Set<Digest> asking = ConcurrentHashMap.newKeySet();

  /** {@code ping} blocks until the replica has answered, or has failed to. */
  QueueProbe(Executor threads, Consumer<Digest> ping) {
    this.threads = threads;
    this.ping = ping;
  }

  /** An exchange with a peer has taken this long. */
  void took(Digest peer, long nanos) {
    quickest.merge(peer, nanos, BatchDelay.Trips::quickest);
  }

  /** The quickest round trip to a quorum. */
  long route(ReplicaSet set) {
    return set.replicas().stream().mapToLong(this::route).sorted().toArray()[2 * set.faults()];
  }

  private long route(Digest replica) {
    return Math.min(quickest.getOrDefault(replica, 0L), LONGEST_ROUTE);
  }

  /** Whether every one of these sets has a queue. Each replica has one probe at a time. */
  boolean queued(List<ReplicaSet> sets) throws InterruptedException {
    BlockingQueue<Digest> answers = new LinkedBlockingQueue<>();
    long start = System.nanoTime();
    long end = start;
    for (Digest replica : sets.stream().flatMap(set -> set.replicas().stream()).toList()) {
      // A long route has more jitter.
      long due = start + route(replica) + Math.max(QUEUE, route(replica) / 2);
      end = due - end > 0 ? due : end;
      if (asking.add(replica)) {
        threads.execute(() -> ask(replica, due, answers));
      }
    }
    Set<Digest> prompt = new HashSet<>();
    while (sets.stream().noneMatch(set -> hasQuorum(set, prompt))) {
      Digest next = answers.poll(end - System.nanoTime(), TimeUnit.NANOSECONDS);
      if (next == null) {
        return true;
      }
      prompt.add(next);
    }
    return false;
  }

  private void ask(Digest replica, long due, BlockingQueue<Digest> answers) {
    try {
      ping.accept(replica);
    } finally {
      asking.remove(replica);
    }
    if (System.nanoTime() - due <= 0) {
      answers.add(replica);
    }
  }

  private static boolean hasQuorum(ReplicaSet set, Set<Digest> prompt) {
    return set.replicas().stream().filter(replica -> !prompt.contains(replica)).count()
        <= set.faults();
  }
}
