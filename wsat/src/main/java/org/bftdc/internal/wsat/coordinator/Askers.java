package org.bftdc.internal.wsat.coordinator;

import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import org.bftdc.internal.protocol.machine.StoreReader;
import org.bftdc.internal.protocol.participant.BranchEvent;
import org.bftdc.internal.protocol.participant.BranchKey;
import org.bftdc.internal.protocol.participant.OrphanLog;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.wsat.Ticket;
import org.bftdc.internal.wsdl.Notification;
import org.bftdc.internal.wsdl.Text;
import org.jspecify.annotations.Nullable;

/**
 * Stock participants that have asked about a branch which the store lacks, and wait while the group
 * is asked. Whoever may send unsigned messages can fill this, and then delays only such questions.
 */
final class Askers {
  private static final int MOST = 1_000;

  private final Map<BranchKey, Notification> waiting = new HashMap<>();
  private final StoreReader storeReader;

  Askers(StoreReader storeReader) {
    this.storeReader = storeReader;
  }

  /** The question for the participant's machine; empty if there is no room for it. */
  Optional<BranchEvent> add(Ticket ticket, Notification message, @Nullable Outcome presumed) {
    BranchKey key = new BranchKey(ticket.tx(), ticket.branch());
    if (!OrphanLog.has(storeReader, key) && OrphanLog.count(storeReader, MOST) >= MOST) {
      return Optional.empty();
    }
    waiting.put(key, message);
    return Optional.of(
        new BranchEvent.Asked(
            Text.line(message.senders().get(0).address()),
            new BranchEvent.Prepared(key, presumed)));
  }

  /** Empty if it has not asked since the start. It will, and then the group is asked anew. */
  Optional<Notification> take(BranchKey key) {
    return Optional.ofNullable(waiting.remove(key));
  }
}
