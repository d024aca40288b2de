package org.bftdc.internal.protocol.machine;

import java.util.List;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.rules.Limits;
import org.bftdc.internal.protocol.rules.Reason;
import org.bftdc.internal.protocol.rules.Refusal;
import org.jspecify.annotations.Nullable;

/**
 * A protocol message: records, of which the first is its subject and the rest are evidence.
 *
 * @param branch the digest of the Registration that it concerns, or {@link Digest#ZERO}; in an
 *     {@link Kind#INQUIRY} the branch's id, whose transaction may be {@link Digest#ZERO}
 * @param refusal the cause, in a {@link Kind#REFUSED} message alone
 * @param panel in a {@link Kind#BA_PRE_PREPARE} alone, the indexes of the backups that are asked
 *     first; empty if all are
 * @param transactions in {@link Kind#DECIDED} and {@link Kind#MISSING} alone, which concern no one
 *     transaction and are paired by their branch field
 */
public record Message(
    Kind kind,
    Digest tx,
    Digest branch,
    List<Signed<?>> records,
    @Nullable Refusal refusal,
    List<Integer> panel,
    List<Digest> transactions) {
  /** An id in hex, and a space. */
  private static final int ID_BYTES = 2 * Digest.BYTES + 1;

  public Message(Kind kind, Digest tx, Digest branch, List<Signed<?>> records) {
    this(kind, tx, branch, records, null, List.of(), List.of());
  }

  public Message(Kind kind, Digest tx, List<Signed<?>> records) {
    this(kind, tx, Digest.ZERO, records);
  }

  public static Message listing(Kind kind, Digest pairing, List<Digest> transactions) {
    return new Message(kind, Digest.ZERO, pairing, List.of(), null, List.of(), transactions);
  }

  /** The record with that digest, unchecked. */
  public @Nullable Signed<?> record(Digest digest) {
    return records.stream().filter(r -> r.digest().equals(digest)).findFirst().orElse(null);
  }

  /** The most that it takes up in an envelope. */
  public long bytes() {
    return Limits.MESSAGE_BYTES + Limits.bytes(records) + (long) transactions.size() * ID_BYTES;
  }

  public Message answer(Kind answer) {
    return new Message(answer, tx, branch, List.of());
  }

  public Message refuse(Refusal cause) {
    return new Message(Kind.REFUSED, tx, branch, List.of(), cause, List.of(), List.of());
  }

  public Message forPanel(List<Integer> backups) {
    return new Message(kind, tx, branch, records, refusal, backups, transactions);
  }

  public boolean refusedAs(Reason reason) {
    return refusal != null && refusal.reason() == reason;
  }
}
