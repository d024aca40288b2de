package org.bftdc.internal.protocol.replica;

import java.util.Objects;
import java.util.Optional;
import java.util.stream.LongStream;
import org.bftdc.internal.protocol.machine.CompletedTransactions;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.ProtocolSettings;
import org.bftdc.internal.protocol.machine.SetKeys;
import org.bftdc.internal.protocol.machine.Step;
import org.bftdc.internal.protocol.machine.StoreReader;
import org.bftdc.internal.protocol.machine.TimeRanges;
import org.bftdc.internal.protocol.record.Decoder;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Encoder;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Member;
import org.bftdc.internal.protocol.record.ReplicaSet;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.AboutBranch;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.record.Statement.Request;
import org.bftdc.internal.protocol.record.Statement.Timeout;
import org.bftdc.internal.protocol.record.Statement.Unknown;
import org.bftdc.internal.protocol.record.Statement.Vote;
import org.bftdc.internal.protocol.rules.MessageRecords;
import org.bftdc.internal.protocol.rules.Reason;
import org.bftdc.internal.protocol.rules.RecordSigner;
import org.bftdc.internal.protocol.rules.Refusal;

/** The checks that a transaction and a message must pass before a replica acts on them. */
public final class Admission {
  private static final String REJOINED = "rejoined";

  private final RecordSigner recordSigner;
  private final ProtocolSettings tuning;
  private final CompletedTransactions completedTransactions;

  private long rejoined = -1;

  private final Horizon horizon;

  Admission(
      RecordSigner recordSigner,
      ProtocolSettings tuning,
      CompletedTransactions completedTransactions) {
    this.recordSigner = recordSigner;
    this.tuning = tuning;
    this.horizon = new Horizon(SetKeys.of(recordSigner.group()));
    this.completedTransactions = completedTransactions;
  }

  /**
   * The entry that a replica writes into a new store after losing its old one. It then refuses
   * every transaction that it may have seen, including those of initiators whose clocks are ahead.
   *
   * @param wall the latest time that its clock has ever read
   */
  public static Effect.Write rejoin(long wall, ProtocolSettings tuning) {
    return new Effect.Write(REJOINED, new Encoder().time(wall + tuning.clockSkew()).bytes(), true);
  }

  /**
   * The replica stays out of every transaction created up to this time; -1 if it never rejoined.
   */
  public static long rejoined(StoreReader storeReader) {
    byte[] stored = storeReader.get(REJOINED);
    return stored == null ? -1 : new Decoder(stored).time();
  }

  void start(StoreReader storeReader) {
    rejoined = rejoined(storeReader);
    horizon.start(storeReader);
  }

  /** Checks the record that a message is about, before anything changes. */
  static void checkSubject(
      Digest from, Message message, MessageRecords messageRecords, Signed<Activation> activation)
      throws Refusal {
    switch (message.kind()) {
      case ACTIVATE -> messageRecords.lead(Activation.class, from);
      case REGISTER -> {
        if (messageRecords.leadTooLarge()) {
          throw messageRecords.limits().tooLarge("Registration");
        }
        checkInitiator(activation, messageRecords.group());
        checkRegistration(
            messageRecords.lead(Registration.class, from), message, messageRecords.group());
      }
      case REQUEST -> {
        // An oversized Request passes, since it shows that the initiator awaits the outcome.
        if (!messageRecords.leadTooLarge()) {
          messageRecords.lead(Request.class, from);
        }
        Refusal.unless(
            from.equals(activation.signer()),
            Reason.WRONG_SIGNER,
            "the transaction has another initiator");
      }
      case VOTE -> checkBranch(messageRecords.lead(Vote.class, from), messageRecords);
      case UNKNOWN -> checkBranch(messageRecords.lead(Unknown.class, from), messageRecords);
      case TIMEOUT -> messageRecords.lead(Timeout.class, from);
      default -> {
        // Agreement checks the other kinds.
      }
    }
  }

  private static void checkBranch(
      Signed<? extends AboutBranch> record, MessageRecords messageRecords) throws Refusal {
    Refusal.unless(
        messageRecords
            .named(record.statement().branch(), Registration.class)
            .signer()
            .equals(record.signer()),
        Reason.WRONG_SIGNER,
        "the branch is another participant's");
  }

  private static void checkRegistration(
      Signed<Registration> registration, Message message, Group group) throws Refusal {
    Refusal.unless(
        registration.digest().equals(message.branch()),
        Reason.MALFORMED,
        "the message names another branch than its Registration");
    Member member = Objects.requireNonNull(group.member(registration.signer()));
    if (member.removed()) {
      throw new Refusal(Reason.WRONG_SIGNER, member.name() + " has been removed from the group");
    }
    String endpoint = registration.statement().endpoint();
    if (!endpoint.startsWith(member.url() + "/")) {
      throw new Refusal(
          Reason.WRONG_ENDPOINT,
          member.name()
              + " advertises "
              + endpoint
              + ", but the group file gives its url as "
              + member.url());
    }
  }

  /** Refuses a new Register in a retired set. Open transactions still run to their end. */
  static void checkTakesRegisters(
      ReplicaSet set, Activation activation, ProtocolSettings tuning, Step step) throws Refusal {
    if (activation.created() >= set.until() || step.wall() >= tuning.closesAt(set)) {
      throw new Refusal(
          Reason.NOT_IN_FORCE,
          "the transaction's replica set has been retired; its initiator may have an old group file");
    }
  }

  /** Refuses a transaction that is not in the store, if this replica may have had it before. */
  void checkUnseen(Activation activation, Step step) throws Refusal {
    long expires = activation.expires();
    Optional<TimeRanges.Range> forgotten = completedTransactions.forgottenAround(expires);
    // Up to the mark, a transaction is within its retention only if the clock was set back.
    if (forgotten.isPresent()
        || (expires <= completedTransactions.mark()
            && expires + tuning.retention() <= step.wall())) {
      throw refusal(
          Reason.TOO_OLD,
          forgotten.flatMap(range -> ClockMark.ofForgotten(range, step.wall())),
          "the transaction is past its retention time");
    }
    if (activation.created() <= rejoined) {
      throw refusal(
          Reason.BEFORE_REJOIN,
          ClockMark.ofRejoin(rejoined, step.wall(), tuning),
          "the transaction may be older than this replica's store");
    }
  }

  /** Refuses if this replica may have deleted or lost a transaction created since that time. */
  void checkRemembersSince(long created) throws Refusal {
    Refusal.unless(
        created > completedTransactions.mark(),
        Reason.TOO_OLD,
        "the branch may be past its retention time");
    Refusal.unless(
        created > rejoined,
        Reason.BEFORE_REJOIN,
        "the branch may be older than this replica's store");
  }

  private static Refusal refusal(Reason reason, Optional<ClockMark> mark, String otherwise) {
    return new Refusal(reason, mark.map(ClockMark::explanation).orElse(otherwise));
  }

  static void checkInitiator(Signed<Activation> signed, Group group) throws Refusal {
    if (!group.admits(signed.signer(), signed.statement().created())) {
      throw new Refusal(
          Reason.WRONG_SIGNER, group.nameOf(signed.signer()) + " has been removed from the group");
    }
  }

  /** Checks a new transaction's times against clock-skew and max-expiry. */
  void check(Signed<Activation> signed, Step step) throws Refusal {
    Activation activation = signed.statement();
    long ahead = activation.created() - step.wall();
    if (ahead > tuning.clockSkew()) {
      throw new Refusal(
          Reason.CLOCK_SKEW,
          "the initiator's clock is " + ahead / 1000 + " s ahead, more than clock-skew allows");
    }
    long life = activation.expires() - activation.created();
    if (life <= 0 || life > tuning.maxExpiry()) {
      throw new Refusal(
          Reason.LIMIT,
          "a transaction expires within " + tuning.maxExpiry() + " ms (max-expiry), not " + life);
    }
  }

  /** Whether the transaction may have been undecided when plain mode last stopped. */
  boolean presumedAborted(Activation activation) {
    return horizon.lostAround(activation.created()).isPresent();
  }

  /** Replaces CLOSED by CLOCK_SKEW if a wrong clock caused the transaction's presumed abort. */
  Refusal explain(Refusal refusal, Message message, Step step) {
    if (refusal.reason() != Reason.CLOSED) {
      return refusal;
    }
    return Signed.select(message.records(), Activation.class).stream()
        .findFirst()
        .flatMap(activation -> horizon.lostAround(activation.statement().created()))
        .flatMap(range -> ClockMark.ofHorizon(range, step.wall(), tuning))
        .map(mark -> new Refusal(Reason.CLOCK_SKEW, mark.explanation()))
        .orElse(refusal);
  }

  /** Extends plain mode's horizon, given the undecided transactions' creation times. */
  void opened(Activation activation, LongStream undecided, Step step) {
    if (recordSigner.group().plain()) {
      horizon.cover(activation.created(), undecided, step);
    }
  }
}
