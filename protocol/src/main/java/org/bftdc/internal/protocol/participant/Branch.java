package org.bftdc.internal.protocol.participant;

import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.Predicate;
import org.bftdc.internal.protocol.machine.Event;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.protocol.machine.Now;
import org.bftdc.internal.protocol.machine.ProtocolSettings;
import org.bftdc.internal.protocol.machine.Step;
import org.bftdc.internal.protocol.machine.Timer;
import org.bftdc.internal.protocol.record.Choice;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Durability;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Ack;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.record.Statement.Request;
import org.bftdc.internal.protocol.record.Statement.Vote;
import org.bftdc.internal.protocol.rules.Limits;
import org.bftdc.internal.protocol.rules.MessageRecords;
import org.bftdc.internal.protocol.rules.OutcomeLearner;
import org.bftdc.internal.protocol.rules.Reason;
import org.bftdc.internal.protocol.rules.Records;
import org.bftdc.internal.protocol.rules.Refusal;
import org.bftdc.internal.protocol.rules.VerifiedRecords;
import org.jspecify.annotations.Nullable;

/** One branch, from its Registration until its outcome is durable in the resource. */
final class Branch {
  /** A branch only moves down this list, though it may skip. */
  enum Phase {
    REGISTERING,
    ACTIVE,
    PREPARING,
    PREPARED,
    APPLYING,
    /** It has left by a ReadOnly or Aborted vote, which it repeats until the expiry. */
    WITHDRAWN,
    GONE
  }

  final BranchKey key;
  final Signed<Registration> registration;
  final VerifiedRecords verifiedRecords;

  private final Signed<Activation> activation;
  private final String resource;
  private final Timer resend;
  private final RegistrationQuorum registrationQuorum;
  private final HeldRequests requests;
  private final Set<Digest> preparedBy = new LinkedHashSet<>();
  private final OutcomeLearner learner = new OutcomeLearner();
  private Phase phase = Phase.REGISTERING;
  private long registrationDeadline = Machine.NEVER;

  /** The expiry in ticks, in case the wall clock is set back. */
  private long lifeDeadline = Machine.NEVER;

  private @Nullable Signed<Request> request;

  /** The Vote and what goes with it; empty until the branch has voted. */
  private List<Signed<?>> voteRecords = List.of();

  private Outcome applying = Outcome.ABORT;
  private boolean logged;
  private boolean votedToAll;
  private boolean established;

  Branch(
      Signed<Activation> activation,
      Signed<Registration> registration,
      String resource,
      VerifiedRecords verifiedRecords,
      ProtocolSettings tuning,
      HeldRequests requests) {
    this.requests = requests;
    this.registrationQuorum = new RegistrationQuorum(tuning.shortCutTimeout());
    this.key = new BranchKey(activation.tx(), registration.statement().branchId());
    this.activation = activation;
    this.registration = registration;
    this.resource = resource;
    this.verifiedRecords = verifiedRecords;
    this.resend = new Timer(tuning.resend());
  }

  Phase phase() {
    return phase;
  }

  void register(ProtocolSettings tuning, Step step) {
    registrationDeadline = step.ticks() + tuning.registrationTimeout();
    lifeDeadline = step.ticks() + tuning.longestLife(activation.statement());
    if (!verifiedRecords.group().plain()) {
      registrationQuorum.ignoreBusyUntil(step.ticks() + tuning.registrationTimeout() / 2);
    }
    resend.start(step.ticks());
    Digest primary = verifiedRecords.group().primary(activation.statement().firstPrimary(), 0);
    sendRegistration(
        registrationQuorum.begin(verifiedRecords.group(), registration.signer(), primary, step)
            ::contains,
        step);
  }

  void restore(BranchLog.Entry entry, Step step) {
    logged = true;
    request = requests.hold(Signed.select(entry.records(), Request.class).get(0));
    voteRecords = entry.records();
    phase = Phase.PREPARED;
    resend.start(step.ticks(), 0);
    if (entry.outcome() != null) {
      established = true;
      applying = entry.outcome();
      phase = Phase.APPLYING;
    }
  }

  void receive(Digest replica, Message message, Step step) throws Refusal {
    switch (message.kind()) {
      case REGISTERED -> registrationQuorum.acknowledge(replica);
      case REFUSED -> registrationQuorum.refuse(replica, Objects.requireNonNull(message.refusal()));
      case PREPARE -> onPrepare(replica, verifiedRecords.fromPeer(message.records()), step);
      case OUTCOME -> onOutcome(replica, verifiedRecords.fromPeer(message.records()), step);
      default -> throw new IllegalArgumentException(message.kind() + " is not for a participant");
    }
  }

  void undelivered(Event.Undelivered lost, Step step) {
    registrationQuorum.unreachable(lost.to(), lost.cause());
    if (lost.gone()
        && lost.message().kind() == Kind.VOTE
        && phase == Phase.PREPARED
        && !votedToAll) {
      resend(step);
    }
  }

  /** The commit Request that a Prepare must carry. */
  static Signed<Request> requestIn(MessageRecords messageRecords) throws Refusal {
    Signed<Request> request = messageRecords.lead(Request.class);
    Refusal.unless(
        request.signer().equals(messageRecords.activation().signer())
            && request.statement().wanted() == Outcome.COMMIT,
        Reason.MISSING_REQUEST,
        "Prepare needs the initiator's commit Request");
    return request;
  }

  private void onPrepare(Digest replica, MessageRecords messageRecords, Step step) throws Refusal {
    Signed<Request> valid = requestIn(messageRecords);
    // A branch that has voted has no more use for the Request.
    if (request == null && voteRecords.isEmpty()) {
      requests.checkRoom(valid, verifiedRecords.group());
      request = requests.hold(valid);
      verifiedRecords.keep(request);
      if (phase == Phase.ACTIVE) {
        resend.start(step.ticks());
      }
    }
    preparedBy.add(replica);
    if (!voteRecords.isEmpty()) {
      step.send(replica, voteForAsker());
    }
  }

  private void onOutcome(Digest replica, MessageRecords messageRecords, Step step) throws Refusal {
    learner.receive(replica, messageRecords);
    Outcome outcome = learner.outcome();
    if (outcome == null || established) {
      return;
    }
    established = true;
    step.note(Milestone.OUTCOME_LEARNED, key.tx());
    switch (phase) {
      case REGISTERING ->
          failRegistration(
              outcome == Outcome.ABORT
                  ? "the transaction has aborted"
                  : "the transaction has ended",
              step);
      case ACTIVE -> apply(Outcome.ABORT, step);
      case PREPARED -> {
        if (logged) {
          BranchLog.write(key, new BranchLog.Entry(resource, outcome, voteRecords), step);
        }
        apply(outcome, step);
      }
      case WITHDRAWN -> finish(step);
      case PREPARING -> step.call(new BranchCall.VoteOvertaken(key));
      default -> {
        // The resource is at work, and its answer moves the branch on.
      }
    }
  }

  void onWorkFailed(Step step) {
    if (phase == Phase.REGISTERING) {
      failRegistration("the work failed first", step);
    } else if (phase == Phase.ACTIVE) {
      vote(Choice.ABORTED, List.of(), step);
      apply(Outcome.ABORT, step);
    }
  }

  void onVoted(BranchEvent.Voted voted, Step step) {
    if (phase != Phase.PREPARING) {
      throw new IllegalStateException("a vote for a branch that is " + phase);
    }
    // Other services decide how many Registrations a flush returns. No replica would take a vote
    // that names more.
    Limits limits = verifiedRecords.limits();
    boolean fits =
        voted.flushed().size() <= limits.registrations()
            && voted.flushed().stream().allMatch(limits::allows);
    Choice choice = fits ? voted.choice() : Choice.ABORTED;
    // An outcome that was reached without this branch's vote cannot commit it.
    if (!established) {
      vote(choice, fits ? voted.flushed() : List.of(), step);
    }
    if (voted.choice() == Choice.READ_ONLY) {
      finish(step);
    } else if (established || choice == Choice.ABORTED) {
      apply(Outcome.ABORT, step);
    } else {
      moveTo(Phase.PREPARED);
      resend.start(step.ticks());
      step.call(new BranchCall.VoteStored(key));
      step.note(Milestone.BRANCH_PREPARED, key.tx());
    }
  }

  void onApplied(Ending ending, Step step) {
    if (phase != Phase.APPLYING) {
      return;
    }
    if (ending == Ending.RETRY) {
      resend.start(step.ticks());
      return;
    }
    if (ending != Ending.CLEAN) {
      BranchLog.report(new BranchLog.Heuristic(key, resource, applying, ending, step.wall()), step);
    }
    if (logged) {
      BranchLog.delete(key, step);
    }
    finish(step);
  }

  /** Does whatever the answers so far and the time call for. */
  void advance(int open, Step step) {
    Group group = verifiedRecords.group();
    boolean expired =
        step.wall() >= activation.statement().expires() || step.ticks() >= lifeDeadline;
    if (phase == Phase.REGISTERING) {
      if (registrationQuorum.complete(group)) {
        registrationQuorum.end(step);
        moveTo(Phase.ACTIVE);
        if (request != null) {
          resend.start(step.ticks());
        }
        step.call(new BranchCall.Registered(key, registration, null, false));
      } else if (expired
          || registrationQuorum.cannotComplete(group, step.ticks())
          || step.ticks() >= registrationDeadline) {
        failRegistration(
            expired ? "the transaction has expired" : registrationQuorum.failure(group), step);
      } else if (registrationQuorum.widen(step.now())) {
        sendRegistration(replica -> !registrationQuorum.askedFirst(replica), step);
      }
    }
    if (phase == Phase.ACTIVE && expired) {
      step.note(Milestone.BRANCH_EXPIRED, key.tx());
      onWorkFailed(step);
    } else if (phase == Phase.ACTIVE && mayPrepare(group)) {
      moveTo(Phase.PREPARING);
      step.call(new BranchCall.Prepare(key));
    } else if (phase == Phase.WITHDRAWN && expired) {
      moveTo(Phase.GONE);
    }
    if (resend.repeat(step.now(), open)) {
      resend(step);
    }
  }

  long deadline(Now now) {
    long expiry = Math.min(now.ticksAt(activation.statement().expires()), lifeDeadline);
    return switch (phase) {
      case REGISTERING ->
          Math.min(
              Math.min(resend.at(), registrationQuorum.widenAt()),
              Math.min(expiry, registrationDeadline));
      case ACTIVE, WITHDRAWN -> Math.min(resend.at(), expiry);
      default -> resend.at();
    };
  }

  private boolean mayPrepare(Group group) {
    // A quorum of Prepares keeps one replica from hurrying a durable branch ahead of a flush.
    return request != null
        && (!durable() || request.statement().noVolatile() || preparedBy.size() >= group.quorum());
  }

  private boolean durable() {
    return registration.statement().durability() == Durability.DURABLE;
  }

  private void resend(Step step) {
    switch (phase) {
      case REGISTERING -> sendRegistration(replica -> !registrationQuorum.heard(replica), step);
      case ACTIVE -> sendRegistration(replica -> !preparedBy.contains(replica), step);
      case PREPARED -> {
        votedToAll = true;
        step.broadcast(message(Kind.VOTE, voteRecords));
      }
      case APPLYING -> {
        resend.stop();
        step.call(new BranchCall.Apply(key, resource, applying, true));
      }
      default -> throw new IllegalStateException("nothing to repeat when " + phase);
    }
  }

  private void sendRegistration(Predicate<Digest> to, Step step) {
    Message message = message(Kind.REGISTER, Records.of(registration, activation, request).list());
    verifiedRecords.group().replicas().stream()
        .filter(to)
        .forEach(replica -> step.send(replica, message));
  }

  /**
   * Some replicas may hold the Registration. The branch rolls back and votes ReadOnly, so that they
   * need not wait for it.
   */
  private void failRegistration(String cause, Step step) {
    step.note(Milestone.REGISTRATION_FAILED, key.tx());
    vote(Choice.READ_ONLY, List.of(), step);
    apply(Outcome.ABORT, step);
    step.call(
        new BranchCall.Registered(
            key,
            registration,
            cause,
            established || registrationQuorum.closed(verifiedRecords.group())));
  }

  private void vote(Choice choice, List<Signed<Registration>> flushed, Step step) {
    Signed<Vote> vote =
        verifiedRecords.sign(new Vote(registration.digest(), choice, Signed.digests(flushed)));
    voteRecords = Records.of(vote, registration, activation, request).and(flushed).list();
    if (choice == Choice.PREPARED && durable()) {
      logged = true;
      BranchLog.write(key, new BranchLog.Entry(resource, null, voteRecords), step);
    }
    if (choice != Choice.ABORTED && phase == Phase.PREPARING) {
      // The other replicas find it in the proposal, or else ask for it.
      Message message = voteForAsker();
      preparedBy.forEach(replica -> step.send(replica, message));
    } else {
      step.broadcast(message(Kind.VOTE, voteRecords));
    }
  }

  /** Without the Request, which grows with the branches, and which the asking replica has. */
  private Message voteForAsker() {
    return message(
        Kind.VOTE, voteRecords.stream().filter(record -> !record.is(Request.class)).toList());
  }

  private void apply(Outcome outcome, Step step) {
    applying = outcome;
    moveTo(Phase.APPLYING);
    step.call(new BranchCall.Apply(key, resource, outcome, false));
  }

  private void finish(Step step) {
    if (established) {
      moveTo(Phase.GONE);
      step.broadcast(
          message(
              Kind.ACK, List.of(verifiedRecords.sign(new Ack(registration.digest(), applying)))));
    } else {
      moveTo(Phase.WITHDRAWN);
    }
  }

  private void moveTo(Phase next) {
    if (next.compareTo(phase) <= 0) {
      throw new IllegalStateException("a branch cannot go from " + phase + " to " + next);
    }
    phase = next;
    resend.stop();
    if (next == Phase.WITHDRAWN || next == Phase.GONE) {
      releaseRequest();
    }
  }

  /** A withdrawn branch stays until the expiry, long after its transaction has ended. */
  private void releaseRequest() {
    Signed<Request> held = request;
    if (held != null) {
      requests.release(held);
      verifiedRecords.drop(held);
      voteRecords = voteForAsker().records();
      request = null;
    }
  }

  private Message message(Kind kind, List<Signed<?>> records) {
    return new Message(kind, key.tx(), registration.digest(), records);
  }
}
