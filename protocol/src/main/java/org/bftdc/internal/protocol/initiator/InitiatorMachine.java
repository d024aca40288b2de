package org.bftdc.internal.protocol.initiator;

import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import org.bftdc.internal.protocol.initiator.SetRotation.InSet;
import org.bftdc.internal.protocol.machine.Alarm;
import org.bftdc.internal.protocol.machine.Backoff;
import org.bftdc.internal.protocol.machine.CompletedTransactions;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Event;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.protocol.machine.Now;
import org.bftdc.internal.protocol.machine.ProtocolSettings;
import org.bftdc.internal.protocol.machine.Step;
import org.bftdc.internal.protocol.machine.StoreReader;
import org.bftdc.internal.protocol.machine.Timers;
import org.bftdc.internal.protocol.record.Decoder;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Encoder;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.ReplicaSet;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.BaCommit;
import org.bftdc.internal.protocol.record.Statement.Decision;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.record.Statement.Request;
import org.bftdc.internal.protocol.rules.Limits;
import org.bftdc.internal.protocol.rules.MessageRecords;
import org.bftdc.internal.protocol.rules.OutcomeLearner;
import org.bftdc.internal.protocol.rules.Reason;
import org.bftdc.internal.protocol.rules.RecordSigner;
import org.bftdc.internal.protocol.rules.Records;
import org.bftdc.internal.protocol.rules.Refusal;
import org.bftdc.internal.protocol.rules.VerifiedRecords;
import org.jspecify.annotations.Nullable;

/** All the transactions of one initiator. */
public final class InitiatorMachine implements Machine {
  private static final String OPEN = "open/";

  /** After this much silence an Activation goes out on its own, to learn early who is there. */
  private static final long QUIET = 5_000;

  /** A Request goes to all replicas this often, to see which of them keep up. */
  private static final long ROLL_CALL = 3_000;

  /** A set counts as stalled once it has ended nothing for this many resend waits. */
  private static final int STALL_WAITS = 6;

  private static final class Open {
    final Signed<Activation> activation;
    final InSet set;
    final VerifiedRecords verifiedRecords;
    final Backoff resend;
    final Alarm timeout = new Alarm();
    final OutcomeLearner learner = new OutcomeLearner();
    final Set<Digest> heard = new HashSet<>();
    final Set<Digest> forgottenBy = new HashSet<>();
    final Set<Digest> unreached = new HashSet<>();
    long askedAllAt;

    /** The Request and what goes with it; empty until the application has asked. */
    List<Signed<?>> request = List.of();

    boolean askedAll;

    Open(
        Signed<Activation> activation, InSet set, VerifiedRecords verifiedRecords, Backoff resend) {
      this.set = set;
      this.activation = activation;
      this.verifiedRecords = verifiedRecords;
      this.resend = resend;
    }

    boolean askedToCommit() {
      return !request.isEmpty()
          && request.get(0).as(Request.class).statement().wanted() == Outcome.COMMIT;
    }

    Message requestMessage() {
      return new Message(Kind.REQUEST, activation.tx(), request);
    }

    long deadline() {
      return Math.min(timeout.at(), resend.at());
    }
  }

  private final RecordSigner recordSigner;
  private final ProtocolSettings tuning;
  private final StoreReader storeReader;
  private final CompletedTransactions completedTransactions;
  private final SetRotation sets;
  private final Map<Digest, Open> open = new LinkedHashMap<>();
  private final Timers<Digest> timers = new Timers<>();

  /** {@code drained} tells the replica sets whose keys no longer count. */
  public InitiatorMachine(
      RecordSigner recordSigner,
      ProtocolSettings tuning,
      StoreReader storeReader,
      Predicate<Digest> drained) {
    this.recordSigner = recordSigner;
    this.tuning = tuning;
    this.storeReader = storeReader;
    this.completedTransactions = new CompletedTransactions(storeReader, tuning.retention());
    this.sets = new SetRotation(recordSigner, drained);
  }

  @Override
  public List<Effect> handle(Event event, Now now) {
    Step step = new Step(now, recordSigner);
    if (event instanceof Event.Received received) {
      onMessage(received, step);
    } else if (event instanceof InitiatorEvent.Begin begin) {
      begin(begin, step);
    } else if (event instanceof InitiatorEvent.Complete complete) {
      find(complete.tx(), step)
          .ifPresent(
              tx ->
                  request(
                      tx,
                      complete.wanted(),
                      complete.registrations(),
                      complete.noVolatile(),
                      step));
    } else if (event instanceof InitiatorEvent.Ask ask) {
      find(ask.tx(), step).filter(tx -> !tx.request.isEmpty()).ifPresent(tx -> send(tx, step));
    } else if (event instanceof Event.Undelivered lost) {
      sets.used().forEach(set -> set.primaries.unreachable(lost.to()));
      unreached(open.get(lost.message().tx()), lost.to(), step);
    } else if (event instanceof Event.Tick) {
      completedTransactions.sweep(step);
      timers.due(now.ticks()).forEach(tx -> wake(Objects.requireNonNull(open.get(tx)), step));
    } else if (event instanceof Event.Start) {
      start(step);
    }
    return step.effects();
  }

  @Override
  public long deadline() {
    return Math.min(timers.next(), completedTransactions.deadline());
  }

  @Override
  public boolean holds(Digest set) {
    return open.values().stream().anyMatch(tx -> tx.activation.group().equals(set));
  }

  /** How many transactions are in memory. */
  public int openCount() {
    return open.size();
  }

  /** The stored records of each open transaction. */
  public static List<List<Signed<?>>> stored(StoreReader storeReader) {
    return storeReader.under(OPEN).values().stream().map(v -> new Decoder(v).records()).toList();
  }

  private void start(Step step) {
    completedTransactions.start(step);
    for (List<Signed<?>> records : stored(storeReader)) {
      Open tx = hold(Signed.select(records, Activation.class).get(0));
      step.note(Milestone.RESTORED, tx.activation.tx());
      if (records.get(0).is(Request.class)) {
        tx.request = records;
        send(tx, step);
      } else {
        // Whoever began it is gone, so nobody will ask to commit it.
        request(tx, Outcome.ABORT, List.of(), false, step);
      }
    }
  }

  private void begin(InitiatorEvent.Begin begin, Step step) {
    InSet set = sets.pick(!open.isEmpty(), step.now()).orElse(null);
    if (set == null) {
      step.call(new InitiatorCall.NoSetInForce(begin.nonce()));
      return;
    }
    int inTurn = set.primaries.inTurn(!open.isEmpty());
    int first = set.primaries.pick(!open.isEmpty(), step.ticks());
    Signed<Activation> activation =
        set.recordSigner.sign(
            Digest.ZERO,
            new Activation(
                begin.nonce(), step.wall(), step.wall() + begin.life(), first, begin.key()));
    if (first != inTurn) {
      step.note(Milestone.PRIMARY_PASSED_OVER, activation.tx());
    }
    hold(activation);
    store(activation.tx(), List.of(activation), step);
    timers.set(activation.tx(), step.now().ticksAt(activation.statement().expires()));
    if (step.ticks() >= set.quietFrom) {
      step.in(set.recordSigner)
          .broadcast(new Message(Kind.ACTIVATE, activation.tx(), List.of(activation)));
    }
    set.quietFrom = step.ticks() + QUIET;
    step.call(new InitiatorCall.Begun(activation));
  }

  /** The open transaction. For any other, tells the application what is known of it. */
  private Optional<Open> find(Digest id, Step step) {
    Open tx = open.get(id);
    if (tx == null) {
      step.call(
          new InitiatorCall.Ended(
              id,
              CompletedTransactions.find(storeReader, id)
                  .map(InitiatorMachine::outcomeOf)
                  .orElse(null)));
    }
    return Optional.ofNullable(tx);
  }

  private static Outcome outcomeOf(List<Signed<?>> grounds) {
    Statement first = grounds.get(0).statement();
    return first instanceof BaCommit commit
        ? commit.ballot().outcome()
        : ((Decision) first).outcome();
  }

  private void request(
      Open tx, Outcome asked, List<Signed<Registration>> brought, boolean noVolatile, Step step) {
    if (tx.request.isEmpty()) {
      // Participants choose what a reply brings back. No replica would take more than this.
      Limits limits = tx.verifiedRecords.limits();
      List<Signed<Registration>> registrations =
          brought.stream().filter(limits::allows).limit(limits.registrations()).toList();
      Outcome wanted = registrations.size() == brought.size() ? asked : Outcome.ABORT;
      Signed<Request> request =
          tx.verifiedRecords.sign(new Request(wanted, Signed.digests(registrations), noVolatile));
      tx.request = Records.of(request, tx.activation).and(registrations).list();
      store(request.tx(), tx.request, step);
      tx.timeout.set(step.ticks(), tuning.resend() / 2);
      // Volatile branches make the durable ones wait for the Prepares of a quorum.
      if (step.ticks() >= tx.set.rollCallAt
          || (wanted == Outcome.COMMIT && !noVolatile)
          || tx.verifiedRecords.group().plain()) {
        tx.set.rollCallAt = step.ticks() + ROLL_CALL;
        send(tx, step);
      } else {
        step.send(primary(tx, 0), tx.requestMessage());
        timers.set(request.tx(), tx.deadline());
      }
    }
  }

  private Digest primary(Open tx, int view) {
    return tx.verifiedRecords.group().primary(tx.activation.statement().firstPrimary(), view);
  }

  private void unreached(@Nullable Open tx, Digest replica, Step step) {
    if (tx != null
        && tx.unreached.add(replica)
        && tx.unreached.size() > tx.verifiedRecords.group().faults()) {
      tx.set.stalled = true;
    }
    bypass(tx, step);
  }

  /** Asks the other replicas, if only the primary has been asked so far. */
  private void bypass(@Nullable Open tx, Step step) {
    if (tx != null && !tx.request.isEmpty() && !tx.askedAll) {
      send(tx, step);
    }
  }

  private void send(Open tx, Step step) {
    tx.askedAllAt = tx.askedAll ? tx.askedAllAt : step.ticks();
    tx.askedAll = true;
    tx.resend.restart(step.ticks());
    step.in(tx.set.recordSigner).broadcast(tx.requestMessage());
    timers.set(tx.activation.tx(), tx.deadline());
  }

  private void wake(Open tx, Step turn) {
    Step step = turn.in(tx.set.recordSigner);
    long expires = tx.activation.statement().expires();
    if (tx.timeout.rings(step.now())) {
      tx.set.primaries.late(primary(tx, 0));
      tx.set.rollCallAt = step.ticks();
      bypass(tx, step);
    }
    if (!tx.request.isEmpty()) {
      repeat(tx, step);
    } else if (step.wall() >= expires) {
      request(tx, Outcome.ABORT, List.of(), false, step);
    } else {
      timers.set(tx.activation.tx(), step.now().ticksAt(expires));
    }
  }

  private void repeat(Open tx, Step step) {
    ReplicaSet set = tx.verifiedRecords.group().set();
    if (step.wall() - tuning.retention() >= tuning.closesAt(set)) {
      // Its replicas would say "too old" by now, had they not been switched off.
      end(tx, null, step);
      return;
    }
    if (tx.resend.fire(step.now(), open.size())) {
      tx.set.stalled |=
          step.ticks() - Math.max(tx.askedAllAt, tx.set.lastEnd) >= STALL_WAITS * tuning.resend();
      step.broadcast(tx.requestMessage());
    }
    timers.set(tx.activation.tx(), tx.deadline());
  }

  private void onMessage(Event.Received received, Step step) {
    Message message = received.message();
    Open tx = open.get(message.tx());
    try {
      step.checkRoles(received, Role.INITIATOR);
      boolean ofItsSet =
          tx != null && tx.verifiedRecords.group().hasRole(received.from(), Role.REPLICA);
      if (message.kind() == Kind.RESULT) {
        sets.used()
            .forEach(set -> set.primaries.heard(message.tx(), received.from(), step.ticks()));
        if (tx != null) {
          Refusal.unless(
              ofItsSet, Reason.WRONG_SIGNER, "the sender is not in the transaction's replica set");
          onResult(tx, received.from(), tx.verifiedRecords.fromPeer(message.records()), step);
        }
      } else if (tx != null && ofItsSet && message.refusedAs(Reason.WRONG_GROUP)) {
        tx.set.primaries.unreachable(received.from());
        unreached(tx, received.from(), step);
      } else if (tx != null && ofItsSet && message.refusedAs(Reason.TOO_OLD)) {
        tx.forgottenBy.add(received.from());
        bypass(tx, step);
        if (tx.forgottenBy.size() >= tx.verifiedRecords.group().quorum()) {
          end(tx, null, step);
        }
      }
    } catch (Refusal refusal) {
      step.refuse(received, refusal);
    }
  }

  private void onResult(Open tx, Digest replica, MessageRecords messageRecords, Step step)
      throws Refusal {
    tx.learner.receive(replica, messageRecords);
    tx.heard.add(replica);
    if (tx.learner.outcome() == null) {
      return;
    }
    if (tx.learner.outcome() == Outcome.COMMIT && !tx.askedToCommit()) {
      // Either the set's keys are stolen or this store is an old copy, and nothing here says which.
      step.note(Milestone.UNASKED_COMMIT, tx.activation.tx());
      end(tx, null, step);
      return;
    }
    Group group = tx.verifiedRecords.group();
    if (tx.learner.grounds().get(0).statement() instanceof BaCommit commit) {
      for (int view = 0; view < Math.min(commit.ballot().view(), group.faults()); view++) {
        tx.set.primaries.lostView(primary(tx, view), step.ticks());
      }
    }
    if (tx.askedAll) {
      tx.set.primaries.ended(tx.activation.tx(), primary(tx, 0), tx.heard, step.ticks());
    }
    completedTransactions.put(
        tx.activation, Records.of().and(tx.learner.grounds()).and(tx.activation).list(), step);
    step.note(Milestone.OUTCOME_LEARNED, tx.activation.tx());
    end(tx, tx.learner.outcome(), step);
  }

  private void end(Open tx, @Nullable Outcome outcome, Step step) {
    Digest id = tx.activation.tx();
    open.remove(id);
    tx.set.stalled = false;
    tx.set.lastEnd = step.ticks();
    timers.set(id, NEVER);
    step.delete(OPEN + id);
    step.call(new InitiatorCall.Ended(id, outcome));
  }

  private Open hold(Signed<Activation> activation) {
    InSet set = sets.in(activation.group());
    Open tx =
        new Open(
            activation,
            set,
            new VerifiedRecords(
                set.recordSigner, activation.tx(), tuning.limits(set.recordSigner.group())),
            new Backoff(tuning.resend()));
    open.put(activation.tx(), tx);
    return tx;
  }

  private static void store(Digest tx, List<Signed<?>> records, Step step) {
    step.putDurable(OPEN + tx, new Encoder().records(records).bytes());
  }
}
