package org.bftdc.internal.protocol.initiator;

import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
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

  private static final class Open {
    final Signed<Activation> activation;
    final VerifiedRecords verifiedRecords;
    final Backoff resend;
    final Alarm patience = new Alarm();
    final OutcomeLearner learner = new OutcomeLearner();
    final Set<Digest> heard = new HashSet<>();
    final Set<Digest> forgottenBy = new HashSet<>();

    /** The Request and what goes with it; empty until the application has asked. */
    List<Signed<?>> request = List.of();

    boolean askedAll;

    Open(Signed<Activation> activation, VerifiedRecords verifiedRecords, Backoff resend) {
      this.activation = activation;
      this.verifiedRecords = verifiedRecords;
      this.resend = resend;
    }

    Message requestMessage() {
      return new Message(Kind.REQUEST, activation.tx(), request);
    }

    long deadline() {
      return Math.min(patience.at(), resend.at());
    }
  }

  private final RecordSigner recordSigner;
  private final ProtocolSettings tuning;
  private final StoreReader storeReader;
  private final CompletedTransactions completedTransactions;
  private final PrimaryRotation rotation;
  private final Map<Digest, Open> open = new LinkedHashMap<>();
  private final Timers<Digest> timers = new Timers<>();
  private long quietFrom = Long.MIN_VALUE;
  private long rollCallAt = Long.MIN_VALUE;

  public InitiatorMachine(
      RecordSigner recordSigner, ProtocolSettings tuning, StoreReader storeReader) {
    this.recordSigner = recordSigner;
    this.tuning = tuning;
    this.storeReader = storeReader;
    this.completedTransactions = new CompletedTransactions(storeReader, tuning.retention());
    this.rotation = new PrimaryRotation(recordSigner.group());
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
      rotation.unreachable(lost.to());
      bypass(open.get(lost.message().tx()), step);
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
    int inTurn = rotation.inTurn(!open.isEmpty());
    int first = rotation.pick(!open.isEmpty(), step.ticks());
    Signed<Activation> activation =
        recordSigner.sign(
            Digest.ZERO,
            new Activation(begin.nonce(), step.wall(), step.wall() + begin.life(), first));
    if (first != inTurn) {
      step.note(Milestone.PRIMARY_PASSED_OVER, activation.tx());
    }
    hold(activation);
    store(activation.tx(), List.of(activation), step);
    timers.set(activation.tx(), step.now().ticksAt(activation.statement().expires()));
    if (step.ticks() >= quietFrom) {
      step.broadcast(new Message(Kind.ACTIVATE, activation.tx(), List.of(activation)));
    }
    quietFrom = step.ticks() + QUIET;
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
      tx.patience.set(step.ticks(), tuning.resend() / 2);
      // Volatile branches make the durable ones wait for the Prepares of a quorum.
      if (step.ticks() >= rollCallAt
          || (wanted == Outcome.COMMIT && !noVolatile)
          || recordSigner.group().plain()) {
        rollCallAt = step.ticks() + ROLL_CALL;
        send(tx, step);
      } else {
        step.send(primary(tx, 0), tx.requestMessage());
        timers.set(request.tx(), tx.deadline());
      }
    }
  }

  private Digest primary(Open tx, int view) {
    return recordSigner.group().primary(tx.activation.statement().firstPrimary(), view);
  }

  /** Asks the other replicas, if only the primary has been asked so far. */
  private void bypass(@Nullable Open tx, Step step) {
    if (tx != null && !tx.request.isEmpty() && !tx.askedAll) {
      send(tx, step);
    }
  }

  private void send(Open tx, Step step) {
    tx.askedAll = true;
    tx.resend.restart(step.ticks());
    step.broadcast(tx.requestMessage());
    timers.set(tx.activation.tx(), tx.deadline());
  }

  private void wake(Open tx, Step step) {
    long expires = tx.activation.statement().expires();
    if (tx.patience.rings(step.now())) {
      rotation.late(primary(tx, 0));
      rollCallAt = step.ticks();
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
    if (tx.resend.fire(step.now(), open.size())) {
      step.broadcast(tx.requestMessage());
    }
    timers.set(tx.activation.tx(), tx.deadline());
  }

  private void onMessage(Event.Received received, Step step) {
    Message message = received.message();
    Open tx = open.get(message.tx());
    try {
      step.checkRoles(received, Role.INITIATOR);
      if (message.kind() == Kind.RESULT) {
        rotation.heard(message.tx(), received.from(), step.ticks());
        if (tx != null) {
          onResult(tx, received.from(), tx.verifiedRecords.show(message.records()), step);
        }
      } else if (tx != null
          && message.refusedAs(Reason.TOO_OLD)
          && recordSigner.group().hasRole(received.from(), Role.REPLICA)) {
        tx.forgottenBy.add(received.from());
        bypass(tx, step);
        if (tx.forgottenBy.size() >= recordSigner.group().quorum()) {
          end(tx, null, step);
        }
      }
    } catch (Refusal refusal) {
      step.refuse(received, refusal);
    }
  }

  private void onResult(Open tx, Digest replica, MessageRecords messageRecords, Step step)
      throws Refusal {
    tx.learner.hear(replica, messageRecords);
    tx.heard.add(replica);
    if (tx.learner.outcome() == null) {
      return;
    }
    Group group = recordSigner.group();
    if (tx.learner.grounds().get(0).statement() instanceof BaCommit commit) {
      for (int view = 0; view < Math.min(commit.ballot().view(), group.faults()); view++) {
        rotation.lostView(primary(tx, view), step.ticks());
      }
    }
    if (tx.askedAll) {
      rotation.ended(tx.activation.tx(), primary(tx, 0), tx.heard, step.ticks());
    }
    completedTransactions.put(tx.activation, tx.learner.grounds(), step);
    step.note(Milestone.OUTCOME_LEARNED, tx.activation.tx());
    end(tx, tx.learner.outcome(), step);
  }

  private void end(Open tx, @Nullable Outcome outcome, Step step) {
    Digest id = tx.activation.tx();
    open.remove(id);
    timers.set(id, NEVER);
    step.delete(OPEN + id);
    step.call(new InitiatorCall.Ended(id, outcome));
  }

  private Open hold(Signed<Activation> activation) {
    Open tx =
        new Open(
            activation,
            new VerifiedRecords(recordSigner, activation.tx(), tuning.limits(recordSigner.group())),
            new Backoff(tuning.resend()));
    open.put(activation.tx(), tx);
    return tx;
  }

  private static void store(Digest tx, List<Signed<?>> records, Step step) {
    step.putDurable(OPEN + tx, new Encoder().records(records).bytes());
  }
}
