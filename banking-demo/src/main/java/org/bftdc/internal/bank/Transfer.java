package org.bftdc.internal.bank;

import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;

/**
 * Money moving between accounts.
 *
 * @param legs by bank and then account, one for each account. Every transfer takes its locks in
 *     this order, so no two can deadlock
 */
public record Transfer(String id, List<Leg> legs) {
  private static final int MAX_ID_CHARS = 128;
  private static final int MAX_LEGS = 1000;
  private static final long MAX_CENTS = 1_000_000_000_000_000L;

  /** A credit, or a debit if negative. */
  public record Leg(String bank, String account, long cents) {}

  /** Checks a client's transfer, and puts its legs in order. */
  public static Transfer of(String id, List<Leg> legs, Collection<String> banks) {
    if (id.isBlank() || id.length() > MAX_ID_CHARS || !id.equals(id.strip()) || !printable(id)) {
      throw new IllegalArgumentException(
          "id must be 1 to " + MAX_ID_CHARS + " printable characters, with no space at either end");
    }
    if (legs.isEmpty() || legs.size() > MAX_LEGS) {
      throw new IllegalArgumentException("legs must hold 1 to " + MAX_LEGS + " legs");
    }
    SortedMap<String, SortedMap<String, Long>> merged = new TreeMap<>();
    long sum = 0;
    for (Leg leg : legs) {
      if (!banks.contains(leg.bank())) {
        throw new IllegalArgumentException(
            "a leg names an unknown bank; the banks are " + String.join(", ", banks));
      }
      if (!leg.account().matches("[A-Za-z0-9-]{1,32}")) {
        throw new IllegalArgumentException("an account is 1 to 32 letters, digits and dashes");
      }
      if (leg.cents() < -MAX_CENTS || leg.cents() > MAX_CENTS) {
        throw new IllegalArgumentException(
            "a leg's cents must be within " + MAX_CENTS + " of zero");
      }
      merged
          .computeIfAbsent(leg.bank(), bank -> new TreeMap<>())
          .merge(leg.account(), leg.cents(), Long::sum);
      sum += leg.cents();
    }
    if (sum != 0) {
      throw new IllegalArgumentException("the legs sum to " + sum + " cents, not to zero");
    }
    List<Leg> ordered = new ArrayList<>();
    merged.forEach(
        (bank, accounts) ->
            accounts.forEach((account, cents) -> ordered.add(new Leg(bank, account, cents))));
    return new Transfer(id, List.copyOf(ordered));
  }

  private static boolean printable(String text) {
    return text.codePoints()
        .allMatch(
            c ->
                !Character.isISOControl(c)
                    && Character.isDefined(c)
                    && Character.getType(c) != Character.SURROGATE);
  }

  public List<String> banks() {
    return legs.stream().map(Leg::bank).distinct().toList();
  }

  public List<Leg> legsAt(String bank) {
    return legs.stream().filter(leg -> leg.bank().equals(bank)).toList();
  }
}
