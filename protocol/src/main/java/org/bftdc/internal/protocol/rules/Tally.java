package org.bftdc.internal.protocol.rules;

import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.function.ToIntFunction;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement;

/** Counts quorums. It keeps one record for each signer, so nobody is counted twice. */
public final class Tally<T extends Statement> {
  private final Map<Digest, Signed<T>> bySigner = new LinkedHashMap<>();

  public static <T extends Statement> Tally<T> of(Collection<Signed<T>> records) {
    Tally<T> tally = new Tally<>();
    records.forEach(tally::add);
    return tally;
  }

  /** Keeps a signer's first record. */
  public void add(Signed<T> record) {
    bySigner.putIfAbsent(record.signer(), record);
  }

  /** Keeps a signer's first record of its highest view. */
  public void add(Signed<T> record, ToIntFunction<T> view) {
    bySigner.merge(
        record.signer(),
        record,
        (old, next) ->
            view.applyAsInt(next.statement()) > view.applyAsInt(old.statement()) ? next : old);
  }

  public boolean has(Digest signer) {
    return bySigner.containsKey(signer);
  }

  public int size() {
    return bySigner.size();
  }

  public List<Signed<T>> all() {
    return List.copyOf(bySigner.values());
  }

  public List<Signed<T>> matching(Predicate<Signed<T>> test) {
    return bySigner.values().stream().filter(test).toList();
  }

  /** Records of that many distinct signers which say the same thing, if there are so many. */
  public Optional<List<Signed<T>>> agreeing(int needed) {
    if (size() >= needed) {
      for (Signed<T> candidate : bySigner.values()) {
        List<Signed<T>> same = matching(r -> r.statement().equals(candidate.statement()));
        if (same.size() >= needed) {
          return Optional.of(same.subList(0, needed));
        }
      }
    }
    return Optional.empty();
  }
}
