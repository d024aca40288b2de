package org.bftdc.internal.protocol.replica;

import java.util.Collections;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Ack;
import org.bftdc.internal.protocol.rules.Reason;
import org.bftdc.internal.protocol.rules.Refusal;

/**
 * Acks that arrived before this replica had the outcome and its certificate. When the table is
 * full, the participant with the most loses its oldest, which only makes the outcome be sent again.
 */
final class Acks {
  private static final int MAX_WAITING = 8192;

  private static final class Waiting {
    final Map<Digest, Set<Digest>> byTransaction = new LinkedHashMap<>();
    int count;
  }

  /** A participant has applied the outcome to this branch. */
  record BranchAck(Digest participant, Digest branch) {}

  /** For each participant, by transaction, the branches that it has acked. */
  private final Map<Digest, Waiting> early = new LinkedHashMap<>();

  private int waiting;

  /** Skips the record's signature: the envelope is signed, and an Ack is never forwarded. */
  static BranchAck read(Digest from, Message message) throws Refusal {
    List<Signed<Ack>> acks = Signed.select(message.records(), Ack.class);
    Refusal.unless(!acks.isEmpty(), Reason.MISSING_RECORD, "the message lacks an Ack");
    Signed<Ack> ack = acks.get(0);
    Refusal.unless(
        ack.signer().equals(from),
        Reason.WRONG_SIGNER,
        "the message's record is not the sender's own");
    Refusal.unless(
        ack.tx().equals(message.tx()),
        Reason.WRONG_TRANSACTION,
        "the Ack belongs to another transaction");
    return new BranchAck(from, ack.statement().branch());
  }

  void add(Digest tx, BranchAck ack) {
    Waiting own = early.computeIfAbsent(ack.participant(), key -> new Waiting());
    if (own.byTransaction.computeIfAbsent(tx, key -> new HashSet<>()).add(ack.branch())) {
      own.count++;
      if (++waiting > MAX_WAITING) {
        Waiting most = Collections.max(early.values(), Comparator.comparingInt(each -> each.count));
        take(most, most.byTransaction.keySet().iterator().next());
      }
    }
  }

  /** Removes and returns the branches of a transaction that the participant has acked. */
  Set<Digest> take(Digest tx, Digest participant) {
    Waiting own = early.get(participant);
    return own == null ? Set.of() : take(own, tx);
  }

  private Set<Digest> take(Waiting from, Digest tx) {
    Set<Digest> branches = Objects.requireNonNullElse(from.byTransaction.remove(tx), Set.of());
    from.count -= branches.size();
    waiting -= branches.size();
    return branches;
  }
}
