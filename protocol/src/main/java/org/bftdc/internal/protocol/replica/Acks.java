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
 * Acks that have come before their outcome, as they do when the proof is still on its way. Losing
 * one costs a repeated outcome, so the participant with the most gives up its oldest.
 */
final class Acks {
  private static final int MAX_WAITING = 8192;

  private static final class Waiting {
    final Map<Digest, Set<Digest>> byTransaction = new LinkedHashMap<>();
    int count;
  }

  /** A participant's word that it has applied an outcome. */
  record Word(Digest participant, Digest branch) {}

  /** For each participant, by transaction, the branches that it has acked. */
  private final Map<Digest, Waiting> early = new LinkedHashMap<>();

  private int waiting;

  /** Needs no check of the record: its signer has signed the message, and it goes no further. */
  static Word read(Digest from, Message message) throws Refusal {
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
    return new Word(from, ack.statement().branch());
  }

  void add(Digest tx, Word word) {
    Waiting own = early.computeIfAbsent(word.participant(), key -> new Waiting());
    if (own.byTransaction.computeIfAbsent(tx, key -> new HashSet<>()).add(word.branch())) {
      own.count++;
      if (++waiting > MAX_WAITING) {
        Waiting most = Collections.max(early.values(), Comparator.comparingInt(each -> each.count));
        take(most, most.byTransaction.keySet().iterator().next());
      }
    }
  }

  /** The branches of a transaction that the participant has acked. They are kept no longer. */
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
