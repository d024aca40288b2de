package org.bftdc.internal.protocol.replica;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Ack;
import org.bftdc.internal.protocol.rules.Reason;
import org.bftdc.internal.protocol.rules.Refusal;

/**
 * Acks that have come before their outcome, as they do when the proof is still on its way. Losing
 * one costs a repeated outcome, so the oldest make room.
 */
final class Acks {
  private static final int MAX_WAITING = 8192;

  /** A participant's word that it has applied an outcome. */
  record Word(Digest participant, Digest branch) {}

  private final Map<Digest, List<Word>> early = new LinkedHashMap<>();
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
    early.computeIfAbsent(tx, key -> new ArrayList<>()).add(word);
    if (++waiting > MAX_WAITING) {
      take(early.keySet().iterator().next());
    }
  }

  List<Word> take(Digest tx) {
    List<Word> words = Objects.requireNonNullElse(early.remove(tx), List.of());
    waiting -= words.size();
    return words;
  }
}
