package org.bftdc.internal.protocol.rules;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.jspecify.annotations.Nullable;

/**
 * The checked records that a node holds for one transaction, so that it checks each only once. It
 * holds only those passed to {@link #keep}, so a refused or unused record costs no memory.
 */
public final class VerifiedRecords {
  private final RecordSigner recordSigner;
  private final Digest tx;
  private final Limits limits;
  private final Map<Digest, Signed<?>> checked = new HashMap<>();

  public VerifiedRecords(RecordSigner recordSigner, Digest tx, Limits limits) {
    this.recordSigner = recordSigner;
    this.tx = tx;
    this.limits = limits;
  }

  public Group group() {
    return recordSigner.group();
  }

  public RecordSigner recordSigner() {
    return recordSigner;
  }

  public Digest tx() {
    return tx;
  }

  public Limits limits() {
    return limits;
  }

  public <T extends Statement> Signed<T> sign(T statement) {
    Signed<T> record = recordSigner.sign(tx, statement);
    // The number of views is unbounded, so records of views after 0 are not kept.
    if (statement.view() <= 0) {
      keep(record);
    }
    return record;
  }

  /** Remembers a record that has been checked, and that the caller holds anyway. */
  public void keep(Signed<?> record) {
    checked.putIfAbsent(record.digest(), record);
  }

  public void drop(Signed<?> record) {
    checked.remove(record.digest());
  }

  public boolean keeps(Signed<?> record) {
    return checked.containsKey(record.digest());
  }

  /** A peer's records, which are checked as they are used. */
  public MessageRecords fromPeer(List<Signed<?>> records) throws Refusal {
    if (records.size() > limits.replicaRecords()
        && records.stream().filter(record -> record.statement().author() == Role.REPLICA).count()
            > limits.replicaRecords()) {
      throw new Refusal(
          Reason.LIMIT,
          "the message holds more than " + limits.replicaRecords() + " records of replicas");
    }
    return new MessageRecords(this, records, false);
  }

  /** Records from this node's own store, which were checked before they were stored. */
  public MessageRecords fromStore(List<Signed<?>> records) {
    records.stream().filter(record -> record.is(Activation.class)).forEach(this::keep);
    return new MessageRecords(this, records, true);
  }

  /** Returns a copy of the record whose signature has been checked. */
  Signed<?> check(Signed<?> record) throws Refusal {
    Signed<?> copy = checked.get(record.digest());
    if (copy != null) {
      return copy;
    }
    recordSigner.check(tx, record);
    return record;
  }

  /** The Activation, if it is among the records that are kept. */
  @Nullable Signed<Activation> activation() {
    Signed<?> kept = checked.get(tx);
    return kept == null ? null : kept.as(Activation.class);
  }
}
