package org.bftdc.internal.protocol.participant;

import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.Predicate;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Step;
import org.bftdc.internal.protocol.record.Digest;

/**
 * Acks for branches that the store does not know. Replicas forget an outcome that is acked, so each
 * waits until every resource has been scanned since it was asked for, and none holds its branch.
 */
final class HeldAcks {
  /** For each replica. Beyond it no ack is held, and the replica repeats the outcome. */
  private static final int MAX_HELD = 4_096;

  private record Held(Message ack, BranchKey key, long round) {}

  private final Map<Digest, Map<Digest, Held>> byReplica = new LinkedHashMap<>();
  private long asked;
  private long done;
  private long needed = 1;

  /** Whether every resource has been scanned at least once. */
  boolean allScanned() {
    return done >= needed;
  }

  void scanAll(Step step) {
    needed = asked + 1;
    scan(step);
  }

  private void scan(Step step) {
    if (done == asked) {
      step.call(new BranchCall.Scan(++asked));
    }
  }

  void add(Digest replica, Message ack, BranchKey key, Step step) {
    Map<Digest, Held> held = byReplica.computeIfAbsent(replica, r -> new LinkedHashMap<>());
    if (held.size() < MAX_HELD) {
      held.putIfAbsent(ack.branch(), new Held(ack, key, asked + 1));
      scan(step);
    }
  }

  /**
   * Sends the acks that this round covers. An orphan's is dropped, so the replica repeats its
   * outcome.
   */
  void scanned(long round, Predicate<BranchKey> orphan, Step step) {
    done = Math.max(done, round);
    byReplica.forEach(
        (replica, held) -> {
          for (Iterator<Held> all = held.values().iterator(); all.hasNext(); ) {
            Held next = all.next();
            if (next.round() <= done) {
              all.remove();
              if (!orphan.test(next.key())) {
                step.send(replica, next.ack());
              }
            }
          }
        });
    byReplica.values().removeIf(Map::isEmpty);
    if (!byReplica.isEmpty() || !allScanned()) {
      scan(step);
    }
  }
}
