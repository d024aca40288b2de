package org.bftdc.internal.protocol.replica;

import java.util.HashMap;
import java.util.Map;
import org.bftdc.internal.protocol.machine.Counts;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.ProtocolSettings;
import org.bftdc.internal.protocol.machine.Step;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.rules.Reason;
import org.bftdc.internal.protocol.rules.RecordSigner;
import org.bftdc.internal.protocol.rules.Refusal;

/**
 * Bounds what each member can make a replica hold. Each count is for one member in one initiator's
 * transactions, and only of what that member sent. So a full quota delays only the transactions
 * that this member takes part in.
 */
final class Quotas {
  private static final long READ_PERIOD = 1_000;
  private static final long LEAST_READ_BYTES = 4 << 20;

  /** Per vote-timeout, a replica may bring max-open / 16 expired transactions over quota. */
  private static final int OVERDUE_SHARE = 16;

  private record Pair(Digest member, Digest initiator) {}

  /** Counted by signer too, so that one signer cannot use up a forwarding replica's quota. */
  private record Account(Digest sender, Digest signer, Digest initiator) {}

  private record Reader(Digest member, Kind kind) {}

  private record Allowance(long until, long used) {}

  private final RecordSigner recordSigner;
  private final ProtocolSettings tuning;
  private final Counts<Pair> undecided = new Counts<>();
  private final Counts<Account> heldBytes = new Counts<>();

  /** Unacked outcomes of branches that the participant registered here itself. */
  private final Counts<Pair> debts = new Counts<>();

  /** Those of branches known only from others' messages, which may have come after the ack. */
  private final Counts<Pair> relayedDebts = new Counts<>();

  private final Map<Pair, Allowance> overdue = new HashMap<>();
  private final Map<Reader, Allowance> reads = new HashMap<>();

  /** One undecided transaction's share of the quotas. */
  final class Charges {
    private final Pair opener;
    private final Map<Account, Long> bytes = new HashMap<>();

    private Charges(Pair opener) {
      this.opener = opener;
      undecided.add(opener, 1);
    }

    boolean hasRoom(Digest sender, Digest signer) {
      return heldBytes.of(new Account(sender, signer, opener.initiator()))
          < tuning.maxHeldBytes(recordSigner.group());
    }

    /** Checks that there is room for more of the sender's own records. */
    void checkRoom(Digest sender) throws Refusal {
      checkRoom(sender, sender);
    }

    void checkRoom(Digest sender, Digest signer) throws Refusal {
      if (!hasRoom(sender, signer)) {
        throw busy(
            sender,
            (tuning.maxHeldBytes(recordSigner.group()) >> 10)
                + " KB of records"
                + (sender.equals(signer) ? "" : " of " + recordSigner.group().nameOf(signer))
                + " in the open transactions of "
                + recordSigner.group().nameOf(opener.initiator()));
      }
    }

    void add(Digest sender, Digest signer, long more) {
      Account account = new Account(sender, signer, opener.initiator());
      bytes.merge(account, more, Long::sum);
      heldBytes.add(account, more);
    }

    void release() {
      undecided.add(opener, -1);
      bytes.forEach((account, held) -> heldBytes.add(account, -held));
    }
  }

  Quotas(RecordSigner recordSigner, ProtocolSettings tuning) {
    this.recordSigner = recordSigner;
    this.tuning = tuning;
  }

  /** The member whose quota is charged if this message brings a new transaction. */
  static Digest payer(Signed<Activation> activation, Digest sender, Kind kind) {
    // The other kinds may be replayed by anyone who has seen the Activation.
    return kind == Kind.REGISTER ? activation.signer() : sender;
  }

  /** Checks that the payer may have one more of the initiator's transactions undecided. */
  void checkRoom(Signed<Activation> activation, Digest payer, Step step) throws Refusal {
    Pair pair = new Pair(payer, activation.signer());
    if (undecided.of(pair) < tuning.maxOpen()) {
      return;
    }
    // Replicas whose quotas are full of different transactions must still be able to end them.
    if (recordSigner.group().hasRole(payer, Role.REPLICA)
        && step.wall() >= activation.statement().expires()
        && spend(overdue, pair, 1, tuning.voteTimeout(), step)
            <= tuning.maxOpen() / OVERDUE_SHARE) {
      return;
    }
    throw busy(
        payer,
        tuning.maxOpen()
            + " transactions"
            + (payer.equals(pair.initiator())
                ? ""
                : " of " + recordSigner.group().nameOf(pair.initiator()))
            + " open (max-open)");
  }

  Charges open(Signed<Activation> activation, Digest payer) {
    return new Charges(new Pair(payer, activation.signer()));
  }

  /** Refuses a participant with too many unacked outcomes, since each stays in memory. */
  void checkDebt(Digest participant, Digest initiator) throws Refusal {
    long debt = debts.of(new Pair(participant, initiator));
    if (debt >= tuning.maxDebt()) {
      throw busy(participant, "yet to acknowledge " + debt + " outcomes");
    }
  }

  /**
   * Counts an outcome that awaits its ack.
   *
   * @param own whether the participant registered the branch here itself
   * @return false if there is no room; the replicas that it registered at then deliver the outcome
   */
  boolean owe(Digest participant, Digest initiator, boolean own) {
    Pair pair = new Pair(participant, initiator);
    if (!own && debts.of(pair) + relayedDebts.of(pair) >= tuning.maxDebt()) {
      return false;
    }
    (own ? debts : relayedDebts).add(pair, 1);
    return true;
  }

  void repay(Digest participant, Digest initiator, boolean own) {
    (own ? debts : relayedDebts).add(new Pair(participant, initiator), -1);
  }

  /**
   * Bounds the bytes of stored decisions that a member reads with each kind of message, since a
   * short message can ask for a long decision. This delays only transactions that have ended.
   */
  void checkReads(Digest member, Kind kind, Step step) throws Refusal {
    long most = Math.max(LEAST_READ_BYTES, 2 * tuning.limits(recordSigner.group()).recordBytes());
    if (spend(reads, new Reader(member, kind), 0, READ_PERIOD, step) >= most) {
      throw busy(member, "asked for " + (most >> 10) + " KB of stored outcomes within a second");
    }
  }

  void read(Digest member, Kind kind, long bytes, Step step) {
    spend(reads, new Reader(member, kind), bytes, READ_PERIOD, step);
  }

  /** Adds to the key's use in the current period, and returns its use before that. */
  private static <K> long spend(Map<K, Allowance> all, K key, long more, long period, Step step) {
    Allowance last = all.get(key);
    if (last == null || step.ticks() >= last.until()) {
      last = new Allowance(step.ticks() + period, 0);
    }
    all.put(key, new Allowance(last.until(), last.used() + more));
    return last.used();
  }

  private Refusal busy(Digest member, String has) {
    return new Refusal(Reason.BUSY, "busy: " + recordSigner.group().nameOf(member) + " has " + has);
  }
}
