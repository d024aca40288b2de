package org.bftdc.internal.protocol.rules;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement;
import org.bftdc.internal.protocol.record.Statement.Activation;

/**
 * The records of one message. Only checked ones come out, and a signature is checked only when its
 * record is asked for. A bad record does not spoil a good one beside it.
 */
public final class Shown {
  /** A correct sender has none, so giving up here only bounds what a liar can cost. */
  private static final int MAX_BAD_RECORDS = 32;

  private final Dossier dossier;
  private final List<Signed<?>> records;
  private final boolean trusted;
  private final Map<Digest, List<Signed<?>>> copies = new HashMap<>();
  private int bad;

  Shown(Dossier dossier, List<Signed<?>> records, boolean trusted) {
    this.dossier = dossier;
    this.records = records;
    this.trusted = trusted;
  }

  public Group group() {
    return dossier.group();
  }

  /** The first record, which is what the message is about. */
  public <T extends Statement> Signed<T> lead(Class<T> kind) throws Refusal {
    if (records.isEmpty() || !records.get(0).is(kind)) {
      throw missing(kind);
    }
    return check(records.get(0)).as(kind);
  }

  /** The first record, which must be the sender's own. */
  public <T extends Statement> Signed<T> lead(Class<T> kind, Digest sender) throws Refusal {
    Signed<T> lead = lead(kind);
    Refusal.unless(
        lead.signer().equals(sender),
        Reason.WRONG_SIGNER,
        "the message's record is not the sender's own");
    return lead;
  }

  /** The record that another one names. */
  public <T extends Statement> Signed<T> named(Digest digest, Class<T> kind) throws Refusal {
    if (copies.isEmpty()) {
      records.forEach(r -> copies.computeIfAbsent(r.digest(), d -> new ArrayList<>(1)).add(r));
    }
    Refusal refusal = null;
    for (Signed<?> copy : copies.getOrDefault(digest, List.of())) {
      try {
        if (copy.is(kind)) {
          return check(copy).as(kind);
        }
      } catch (Refusal e) {
        refusal = e;
      }
    }
    throw refusal == null ? missing(kind) : refusal;
  }

  public <T extends Statement> List<Signed<T>> named(List<Digest> digests, Class<T> kind)
      throws Refusal {
    List<Signed<T>> found = new ArrayList<>();
    for (Digest digest : digests) {
      found.add(named(digest, kind));
    }
    return found;
  }

  public Signed<Activation> activation() throws Refusal {
    return named(dossier.tx(), Activation.class);
  }

  /** The good records of a kind, among those that are worth a signature check. */
  public <T extends Statement> List<Signed<T>> all(Class<T> kind, Predicate<Signed<T>> wanted) {
    List<Signed<T>> good = new ArrayList<>();
    for (Signed<T> record : Signed.select(records, kind)) {
      if (wanted.test(record)) {
        tryCheck(record).ifPresent(copy -> good.add(copy.as(kind)));
      }
    }
    return good;
  }

  public <T extends Statement> List<Signed<T>> all(Class<T> kind) {
    return all(kind, record -> true);
  }

  private Optional<Signed<?>> tryCheck(Signed<?> record) {
    try {
      return Optional.of(check(record));
    } catch (Refusal e) {
      return Optional.empty();
    }
  }

  private Signed<?> check(Signed<?> record) throws Refusal {
    if (trusted) {
      return record;
    }
    Refusal.unless(bad < MAX_BAD_RECORDS, Reason.LIMIT, "the message has too many bad records");
    try {
      return dossier.check(record);
    } catch (Refusal e) {
      bad++;
      throw e;
    }
  }

  private static Refusal missing(Class<?> kind) {
    return new Refusal(
        Reason.MISSING_RECORD, "the message lacks a " + kind.getSimpleName() + " that it needs");
  }
}
