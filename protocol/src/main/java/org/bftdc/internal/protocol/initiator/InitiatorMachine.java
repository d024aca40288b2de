package org.bftdc.internal.protocol.initiator;

import static org.bftdc.internal.protocol.initiator.InitiatorEvent.Admit.ENDING;

import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import org.bftdc.internal.protocol.initiator.SetRotation.InSet;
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
import org.bftdc.internal.protocol.machine.Timer;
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

  /** A call or commit waits for room for half of what is left of its life, and at most this. */
  public static final long MAX_WAIT = 10_000;

  private static final class Open {
    final Signed<Activation> activation;
    final InSet set;
    final VerifiedRecords verifiedRecords;
    final Timer resend;
    final Timer shortCut;
    final OutcomeLearner learner = new OutcomeLearner();

    final Set<Digest> forgottenBy = new HashSet<>();

    /** The replicas whose group file lacks the set. */
    final Set<Digest> unaware = new HashSet<>();

    long askedAllAt;

    /** The Request and what goes with it; empty until the application has asked. */
    List<Signed<?>> request = List.of();

    boolean askedAll;

    Open(Signed<Activation> activation, InSet set, ProtocolSettings tuning) {
      this.set = set;
      this.activation = activation;
      this.verifiedRecords =
          new VerifiedRecords(set.recordSigner, activation.tx(), tuning.limits(group()));
      this.resend = new Timer(tuning.resend());
      this.shortCut = new Timer(tuning.shortCutTimeout());
    }

    Group group() {
      return set.recordSigner.group();
    }

    Digest primary(int view) {
      return group().primary(activation.statement().firstPrimary(), view);
    }

    Limiter.Key key(long id) {
      return new Limiter.Key(activation.statement().created(), activation.tx(), id);
    }

    boolean askedToCommit() {
      return !request.isEmpty()
          && request.get(0).as(Request.class).statement().wanted() == Outcome.COMMIT;
    }

    Message requestMessage() {
      return new Message(Kind.REQUEST, activation.tx(), request);
    }

    long deadline() {
      return Math.min(shortCut.at(), resend.at());
    }
  }

  private final RecordSigner recordSigner;
  private final ProtocolSettings tuning;
  private final StoreReader storeReader;
  private final CompletedTransactions completedTransactions;
  private final SetRotation sets;
  private final Map<Digest, Open> open = new LinkedHashMap<>();
  private final Timers<Digest> timers = new Timers<>();
  private final Limiter work;

  /** Rollbacks have a queue of their own, so that they neither hold up other work nor starve. */
  private final Limiter rollbacks;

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
    this.sets = new SetRotation(recordSigner, tuning, drained);
    this.work = new Limiter(tuning.resend());
    this.rollbacks = new Limiter(tuning.resend());
  }

  @Override
  public List<Effect> handle(Event event, Now now) {
    Step step = new Step(now, recordSigner);
    if (event instanceof Event.Received received) {
      onMessage(received, step);
    } else if (event instanceof InitiatorEvent.Begin begin) {
      begin(begin, step);
    } else if (event instanceof InitiatorEvent.Admit admit) {
      admit(admit, step);
    } else if (event instanceof InitiatorEvent.Release release) {
      Optional.ofNullable(open.get(release.tx()))
          .ifPresent(tx -> work.remove(tx.key(release.id())));
    } else if (event instanceof InitiatorEvent.Complete done) {
      find(done.tx(), step)
          .ifPresent(
              tx -> request(tx, done.wanted(), done.registrations(), done.noVolatile(), step));
    } else if (event instanceof InitiatorEvent.Ask ask) {
      find(ask.tx(), step).filter(tx -> !tx.request.isEmpty()).ifPresent(tx -> send(tx, step));
    } else if (event instanceof Event.Undelivered lost) {
      bypass(open.get(lost.message().tx()), step);
    } else if (event instanceof Event.Tick) {
      completedTransactions.sweep(step);
      work.expire(now, key -> answer(key, false, step));
      rollbacks.expire(now, never -> {});
      timers.due(now.ticks()).forEach(tx -> wake(Objects.requireNonNull(open.get(tx)), step));
    } else if (event instanceof Event.Start) {
      start(step);
    }
    work.admit(now.ticks(), key -> answer(key, true, step));
    rollbacks.admit(
        now.ticks(), key -> sendFirst(Objects.requireNonNull(open.get(key.tx())), step));
    return step.effects();
  }

  @Override
  public long deadline() {
    return Math.min(
        Math.min(timers.next(), completedTransactions.deadline()),
        Math.min(work.deadline(), rollbacks.deadline()));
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
    if (open.size() >= tuning.maxOpen()) {
      step.call(new InitiatorCall.TooManyOpen(begin.nonce()));
      return;
    }
    InSet set = sets.pick(!open.isEmpty(), step.now()).orElse(null);
    if (set == null) {
      step.call(new InitiatorCall.NoSetInForce(begin.nonce()));
      return;
    }
    set.rollCall.suspectTheSilent(step.in(set.recordSigner));
    List<Digest> replicas = set.recordSigner.group().replicas();
    int inTurn = set.primaries.inTurn(replicas.size(), !open.isEmpty());
    int first =
        set.primaries.pick(
            replicas.size(), !open.isEmpty(), i -> step.suspects().rank(replicas.get(i)));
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
    set.rollCall.sendIfDue(activation, step.in(set.recordSigner));
    step.call(new InitiatorCall.Begun(activation));
  }

  private void admit(InitiatorEvent.Admit admit, Step step) {
    Open tx = open.get(admit.tx());
    if (tx == null || !tx.request.isEmpty()) {
      // The transaction is over, as the caller's next step will tell it.
      step.call(new InitiatorCall.Admitted(admit.tx(), admit.id(), true));
      return;
    }
    tx.set.rollCall.sendIfDue(tx.activation, step.in(tx.set.recordSigner));
    long wait = Math.min((tx.activation.statement().expires() - step.wall()) / 2, MAX_WAIT);
    work.add(
        tx.key(admit.id()), admit.branches(), tx.group().set(), step.ticks() + Math.max(1, wait));
  }

  private static void answer(Limiter.Key key, boolean granted, Step step) {
    step.call(new InitiatorCall.Admitted(key.tx(), key.id(), granted));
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
      timers.set(request.tx(), NEVER);
      if (wanted == Outcome.COMMIT) {
        sendFirst(tx, step);
      } else {
        rollbacks.add(
            tx.key(ENDING), InitiatorEvent.Admit.branches(registrations), tx.group().set(), NEVER);
      }
    }
  }

  /** Sends the Request to the primary alone, where that is enough. */
  private void sendFirst(Open tx, Step step) {
    Request request = tx.request.get(0).as(Request.class).statement();
    tx.shortCut.start(step.ticks());
    // Volatile branches make the durable ones wait for the Prepares of a quorum.
    if (tx.group().plain() || (tx.askedToCommit() && !request.noVolatile())) {
      send(tx, step);
    } else {
      step.send(tx.primary(0), tx.requestMessage());
      timers.set(tx.activation.tx(), tx.deadline());
    }
  }

  /** Asks the other replicas, if only the primary has been asked so far. */
  private void bypass(@Nullable Open tx, Step step) {
    if (tx != null && tx.shortCut.running() && !tx.askedAll) {
      send(tx, step);
    }
  }

  private void send(Open tx, Step step) {
    tx.askedAllAt = tx.askedAll ? tx.askedAllAt : step.ticks();
    tx.askedAll = true;
    tx.resend.start(step.ticks());
    step.in(tx.set.recordSigner).broadcast(tx.requestMessage());
    timers.set(tx.activation.tx(), tx.deadline());
  }

  private void wake(Open tx, Step turn) {
    Step step = turn.in(tx.set.recordSigner);
    long expires = tx.activation.statement().expires();
    if (tx.shortCut.expired(step.now())) {
      step.suspects().late(tx.primary(0));
      if (!tx.askedAll) {
        send(tx, step);
      }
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
    ReplicaSet set = tx.group().set();
    if (step.wall() - tuning.retention() >= tuning.closesAt(set)) {
      // Its replicas would say "too old" by now, had they not been switched off.
      end(tx, null, step);
      return;
    }
    if (tx.resend.repeat(step.now(), open.size())) {
      if (step.ticks() - Math.max(tx.askedAllAt, tx.set.lastEnd) >= tuning.longTimeout()) {
        step.suspects().late(set.id());
      }
      step.broadcast(tx.requestMessage());
    }
    timers.set(tx.activation.tx(), tx.deadline());
  }

  private void onMessage(Event.Received received, Step step) {
    Message message = received.message();
    Open tx = open.get(message.tx());
    try {
      step.checkRoles(received, Role.INITIATOR);
      boolean ofItsSet = tx != null && tx.group().hasRole(received.from(), Role.REPLICA);
      if (message.kind() == Kind.RESULT) {

        if (tx != null) {
          Refusal.unless(
              ofItsSet, Reason.WRONG_SIGNER, "the sender is not in the transaction's replica set");
          onResult(tx, received.from(), tx.verifiedRecords.fromPeer(message.records()), step);
        }
      } else if (message.kind() == Kind.ACTIVATED || message.refusedAs(Reason.CLOSED)) {
        sets.used().forEach(set -> set.rollCall.answered(received, step.in(set.recordSigner)));
      } else if (tx != null && ofItsSet && message.refusedAs(Reason.WRONG_GROUP)) {
        step.suspects().failed(received.from());
        tx.unaware.add(received.from());
        if (tx.unaware.size() > tx.group().faults()) {
          step.suspects().late(tx.group().id());
        }
        bypass(tx, step);
      } else if (tx != null && ofItsSet && message.refusedAs(Reason.TOO_OLD)) {
        tx.forgottenBy.add(received.from());
        bypass(tx, step);
        if (tx.forgottenBy.size() >= tx.group().quorum()) {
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

    if (tx.learner.outcome() == null) {
      return;
    }
    if (tx.learner.outcome() == Outcome.COMMIT && !tx.askedToCommit()) {
      // Either the set's keys are stolen or this store is an old copy, and nothing here says which.
      step.note(Milestone.UNASKED_COMMIT, tx.activation.tx());
      end(tx, null, step);
      return;
    }

    if (tx.learner.grounds().get(0).statement() instanceof BaCommit commit) {
      for (int view = 0; view < Math.min(commit.ballot().view(), tx.group().faults()); view++) {
        step.suspects().failed(tx.primary(view));
      }
    }

    completedTransactions.put(
        tx.activation, Records.of().and(tx.learner.grounds()).and(tx.activation).list(), step);
    step.note(Milestone.OUTCOME_LEARNED, tx.activation.tx());
    end(tx, tx.learner.outcome(), step);
  }

  private void end(Open tx, @Nullable Outcome outcome, Step step) {
    Digest id = tx.activation.tx();
    open.remove(id);
    step.suspects().clear(tx.group().id());
    work.adjust(step.now().in(tx.group().set()));
    rollbacks.adjust(step.now().in(tx.group().set()));
    rollbacks.remove(tx.key(ENDING));
    if (work.remove(tx.key(ENDING))) {
      answer(tx.key(ENDING), true, step);
    }
    tx.set.lastEnd = step.ticks();
    timers.set(id, NEVER);
    step.delete(OPEN + id);
    step.call(new InitiatorCall.Ended(id, outcome));
  }

  private Open hold(Signed<Activation> activation) {
    Open tx = new Open(activation, sets.in(activation.group()), tuning);
    open.put(activation.tx(), tx);
    return tx;
  }

  private static void store(Digest tx, List<Signed<?>> records, Step step) {
    step.putDurable(OPEN + tx, new Encoder().records(records).bytes());
  }
}
