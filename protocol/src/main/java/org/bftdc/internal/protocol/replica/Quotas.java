package org.bftdc.internal.protocol.replica;

import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Tuning;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.record.Statement.Request;
import org.bftdc.internal.protocol.rules.Notary;
import org.bftdc.internal.protocol.rules.Reason;
import org.bftdc.internal.protocol.rules.Refusal;

/** What each party may keep in a replica's memory. One party's excess never refuses another. */
final class Quotas {
  /** Acks travel late, so a busy participant that is correct owes many. */
  private static final int LEAST_DEBT = 4_000;

  private record Allowance(long until, int used) {}

  private record Pair(Digest sender, Digest initiator) {}

  private final Notary notary;
  private final Tuning tuning;
  private final Map<Digest, Set<Digest>> undecided = new HashMap<>();
  private final Map<Pair, Allowance> introduced = new HashMap<>();

  /** For each participant, the outcomes that it has not acked. */
  private final Map<Digest, Integer> debts = new HashMap<>();

  Quotas(Notary notary, Tuning tuning) {
    this.notary = notary;
    this.tuning = tuning;
  }

  /**
   * Checks that there is room for a transaction that this message would make the replica take up.
   */
  void checkRoom(Digest initiator, Digest sender, Kind kind, long ticks) throws Refusal {
    if (undecided.getOrDefault(initiator, Set.of()).size() < tuning.maxOpen()) {
      return;
    }
    // Work that others have admitted must be able to end, so later steps still get in, at a rate.
    boolean fresh = kind == Kind.ACTIVATE || kind == Kind.REGISTER || kind == Kind.REQUEST;
    if (fresh || !allow(new Pair(sender, initiator), ticks)) {
      throw new Refusal(
          Reason.BUSY,
          "busy: "
              + notary.group().nameOf(initiator)
              + " has "
              + tuning.maxOpen()
              + " transactions open (max-open)");
    }
  }

  private boolean allow(Pair pair, long ticks) {
    Allowance last = introduced.get(pair);
    if (last == null || ticks >= last.until()) {
      last = new Allowance(ticks + tuning.voteTimeout(), 0);
    }
    if (last.used() >= tuning.maxOpen()) {
      return false;
    }
    introduced.put(pair, new Allowance(last.until(), last.used() + 1));
    return true;
  }

  /** A decided transaction stays in memory until it is acked, so a debtor gets no new branches. */
  void checkDebtors(Message message, Set<Digest> acknowledged) throws Refusal {
    boolean commit =
        !message.records().isEmpty()
            && message.records().get(0).statement() instanceof Request request
            && request.wanted() == Outcome.COMMIT;
    if (message.kind() != Kind.REGISTER && !(message.kind() == Kind.REQUEST && commit)) {
      return;
    }
    for (Signed<Registration> registration : Signed.select(message.records(), Registration.class)) {
      int debt = debts.getOrDefault(registration.signer(), 0);
      if (debt >= Math.max(LEAST_DEBT, 2L * tuning.maxOpen())
          && !acknowledged.contains(registration.digest())) {
        throw new Refusal(
            Reason.BUSY,
            "busy: "
                + notary.group().nameOf(registration.signer())
                + " has yet to acknowledge "
                + debt
                + " outcomes");
      }
    }
  }

  void owes(Digest participant, int change) {
    debts.merge(participant, change, Integer::sum);
  }

  void opened(Signed<Activation> activation) {
    undecided
        .computeIfAbsent(activation.signer(), initiator -> new HashSet<>())
        .add(activation.tx());
  }

  void ended(Signed<Activation> activation) {
    Set<Digest> open = undecided.get(activation.signer());
    if (open != null) {
      open.remove(activation.tx());
    }
  }
}
