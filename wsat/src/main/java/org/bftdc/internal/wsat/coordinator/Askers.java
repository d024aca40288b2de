package org.bftdc.internal.wsat.coordinator;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.machine.Timers;
import org.bftdc.internal.protocol.participant.BranchEvent;
import org.bftdc.internal.protocol.participant.BranchKey;
import org.bftdc.internal.protocol.participant.OrphanLog;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.wsat.Ticket;
import org.bftdc.internal.wsdl.Notification;
import org.bftdc.internal.wsdl.Text;
import org.jspecify.annotations.Nullable;

/**
 * Stock participants for which the store has no vote, and which wait while the group is asked. A
 * server cannot be scanned, so these stand for its list of orphans.
 */
final class Askers {
  /** Anyone who may send unsigned messages can make up tickets, so those are counted apart. */
  private static final int MOST = 1_000;

  /** A server that holds the branch asks again well within this time. */
  private static final long PATIENCE = 600_000;

  /**
   * One that waits. With neither a question nor a peer, it last asked before the start.
   *
   * @param presumed null unless this store issued its ticket
   * @param peer as this store had it, before it voted
   */
  record Asker(
      String address,
      @Nullable Outcome presumed,
      @Nullable Notification question,
      @Nullable Peer peer) {}

  private final Map<BranchKey, Asker> waiting = new LinkedHashMap<>();
  private final Timers<BranchKey> timers = new Timers<>();
  private final Consumer<BranchEvent> machine;

  Askers(Consumer<BranchEvent> machine) {
    this.machine = machine;
  }

  long deadline() {
    return timers.next();
  }

  void restore(List<OrphanLog.Entry> orphans, List<Peer> unvoted, long ticks) {
    for (OrphanLog.Entry orphan : orphans) {
      waiting.put(orphan.key(), new Asker(orphan.resource(), null, null, null));
      timers.set(orphan.key(), ticks + PATIENCE);
    }
    for (Peer peer : unvoted) {
      waiting.put(
          peer.key, new Asker(Text.line(peer.endpoint.address()), Outcome.ABORT, null, peer));
      timers.set(peer.key, Machine.NEVER);
    }
    waiting.values().stream().map(Asker::address).distinct().forEach(this::list);
  }

  void add(Ticket ticket, Notification question, @Nullable Outcome presumed, long ticks) {
    BranchKey key = new BranchKey(ticket.tx(), ticket.branch());
    Asker known = waiting.get(key);
    boolean mayWait =
        known == null
            ? waiting.values().stream().filter(other -> other.presumed() == presumed).count() < MOST
            : presumed != null || known.presumed() == null;
    if (mayWait) {
      String address =
          known == null ? Text.line(question.senders().get(0).address()) : known.address();
      waiting.put(key, new Asker(address, presumed, question, null));
      timers.set(key, ticks + PATIENCE);
      list(address);
    }
  }

  void tick(long ticks) {
    timers.due(ticks).stream()
        .flatMap(key -> take(key).stream())
        .map(Asker::address)
        .distinct()
        .toList()
        .forEach(this::list);
  }

  Optional<Asker> take(BranchKey key) {
    timers.set(key, Machine.NEVER);
    return Optional.ofNullable(waiting.remove(key));
  }

  private void list(String address) {
    machine.accept(
        new BranchEvent.Scanned(
            address,
            waiting.entrySet().stream()
                .filter(each -> each.getValue().address().equals(address))
                .map(each -> new BranchEvent.Prepared(each.getKey(), each.getValue().presumed()))
                .toList()));
  }
}
