package org.bftdc.internal.protocol.rules;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement;

/** The records of one transaction that a node has checked, so that it checks each only once. */
public final class Dossier {
  /** Beyond this a record is checked each time it is shown, so a liar cannot fill the memory. */
  private static final int MAX_REMEMBERED = 2048;

  private final Notary notary;
  private final Digest tx;
  private final Map<Digest, Signed<?>> checked = new HashMap<>();

  public Dossier(Notary notary, Digest tx) {
    this.notary = notary;
    this.tx = tx;
  }

  public Group group() {
    return notary.group();
  }

  public Digest tx() {
    return tx;
  }

  public <T extends Statement> Signed<T> sign(T statement) {
    Signed<T> record = notary.sign(tx, statement);
    remember(record);
    return record;
  }

  /** Opens records from a peer. */
  public Shown show(List<Signed<?>> records) {
    return new Shown(this, records, false);
  }

  /** Opens records from this node's own store, which were checked before they were stored. */
  public Shown recall(List<Signed<?>> records) {
    records.forEach(this::remember);
    return new Shown(this, records, true);
  }

  /** Returns a copy of the record whose signature has been checked. */
  Signed<?> check(Signed<?> record) throws Refusal {
    Signed<?> copy = checked.get(record.digest());
    if (copy != null) {
      return copy;
    }
    notary.check(tx, record);
    remember(record);
    return record;
  }

  private void remember(Signed<?> record) {
    if (checked.size() < MAX_REMEMBERED) {
      checked.put(record.digest(), record);
    }
  }
}
