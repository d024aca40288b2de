package org.bftdc.internal.wsat.coordinator;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.machine.Timers;
import org.bftdc.internal.protocol.record.Digest;

/**
 * The latest participants that were rolled back while they may still have been at work, so that
 * their Aborted may not be final. Forgetting one costs no more than its locks being held longer.
 */
final class AbandonedPeers {
  private static final int MAX_PEERS = 1_000;
  private static final long FIRST_PAUSE = 2_000;
  private static final long MAX_PAUSE = 30_000;
  private static final long REPEAT_FOR = 600_000;

  private record Entry(Peer peer, long since) {}

  private final Map<Digest, Entry> entries = new LinkedHashMap<>();
  private final Timers<Digest> timers = new Timers<>();

  /** Takes a participant that has ended, if there is reason to. */
  void consider(Peer peer, long ticks) {
    boolean busy = (peer.serving || peer.rolledBackBusy) && !peer.product.rollsBackWhileBusy();
    if (peer.votedYes || !(peer.asked || busy)) {
      return;
    }
    Digest branch = peer.registration.digest();
    entries.put(branch, new Entry(peer, ticks));
    timers.set(branch, busy ? ticks + FIRST_PAUSE : Machine.NEVER);
    if (entries.size() > MAX_PEERS) {
      Digest oldest = entries.keySet().iterator().next();
      entries.remove(oldest);
      timers.set(oldest, Machine.NEVER);
    }
  }

  /**
   * Liberty and Metro name their endpoint only when they repeat Prepared, a minute or more later.
   */
  Optional<Peer> find(Digest branch) {
    return Optional.ofNullable(entries.get(branch)).map(Entry::peer);
  }

  /** Those that are to be sent Rollback again, since their service may have ended by now. */
  List<Peer> due(long ticks) {
    List<Peer> due = new ArrayList<>();
    for (Digest branch : timers.due(ticks)) {
      Entry entry = entries.get(branch);
      if (entry != null) {
        long age = ticks - entry.since();
        timers.set(branch, age < REPEAT_FOR ? ticks + Math.min(age, MAX_PAUSE) : Machine.NEVER);
        due.add(entry.peer());
      }
    }
    return due;
  }

  long deadline() {
    return timers.next();
  }
}
