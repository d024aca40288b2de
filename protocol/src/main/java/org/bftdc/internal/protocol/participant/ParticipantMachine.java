package org.bftdc.internal.protocol.participant;

import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.Predicate;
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
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Ack;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.Decision;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.record.Statement.Unknown;
import org.bftdc.internal.protocol.rules.MessageRecords;
import org.bftdc.internal.protocol.rules.Reason;
import org.bftdc.internal.protocol.rules.RecordSigner;
import org.bftdc.internal.protocol.rules.Refusal;
import org.bftdc.internal.protocol.rules.VerifiedRecords;
import org.jspecify.annotations.Nullable;

/** All the branches of one participant. */
public final class ParticipantMachine implements Machine {
  /** What the participant keeps for each set apart. */
  private record InSet(RecordSigner recordSigner, HeldRequests requests) {}

  private final RecordSigner recordSigner;
  private final ProtocolSettings tuning;
  private final StoreReader storeReader;
  private final String endpoint;
  private final Map<Digest, InSet> sets = new HashMap<>();
  private final Map<Digest, Branch> byRegistration = new LinkedHashMap<>();
  private final Map<BranchKey, Branch> byKey = new HashMap<>();
  private final Timers<Digest> timers = new Timers<>();
  private final Orphans orphans;
  private final HeldAcks acks = new HeldAcks();

  /** {@code drained} tells the replica sets that can hold no branch any more. */
  public ParticipantMachine(
      RecordSigner recordSigner,
      ProtocolSettings tuning,
      StoreReader storeReader,
      String endpoint,
      Predicate<Digest> drained) {
    this.orphans = new Orphans(recordSigner, tuning, storeReader, drained);
    this.recordSigner = recordSigner;
    this.tuning = tuning;
    this.storeReader = storeReader;
    this.endpoint = endpoint;
  }

  @Override
  public List<Effect> handle(Event event, Now now) {
    Step step = new Step(now, recordSigner);
    if (event instanceof Event.Received received) {
      onMessage(received, step);
    } else if (event instanceof BranchEvent local) {
      onLocal(local, step);
    } else if (event instanceof Event.Undelivered lost) {
      update(byRegistration.get(lost.message().branch()), (b, in) -> b.undelivered(lost, in), step);
    } else if (event instanceof Event.Tick) {
      timers
          .due(now.ticks())
          .forEach(branch -> update(byRegistration.get(branch), (b, in) -> {}, step));
      orphans.tick(step);
    } else if (event instanceof Event.Start) {
      BranchLog.read(storeReader).forEach(entry -> restore(entry, step));
      orphans.start(step);
      acks.scanAll(step);
    }
    return step.effects();
  }

  @Override
  public long deadline() {
    return Math.min(timers.next(), orphans.deadline());
  }

  /** An orphan may be of any set, and a resource that is yet to be scanned may hold one. */
  @Override
  public boolean holds(Digest set) {
    return !acks.allScanned()
        || orphans.anyPrepared()
        || byKey.values().stream()
            .anyMatch(
                b -> b.phase() != Branch.Phase.WITHDRAWN && b.registration.group().equals(set));
  }

  /** How many branches are in memory. */
  public int openCount() {
    return byKey.size() + orphans.size();
  }

  /** How many of those have not left by a ReadOnly or Aborted vote. */
  public long unfinishedCount() {
    return orphans.size()
        + byKey.values().stream().filter(b -> b.phase() != Branch.Phase.WITHDRAWN).count();
  }

  private void restore(BranchLog.Entry entry, Step step) {
    Signed<Activation> activation = Signed.select(entry.records(), Activation.class).get(0);
    VerifiedRecords verifiedRecords = verifiedRecords(activation.group(), activation.tx());
    Signed<Registration> registration =
        verifiedRecords.fromStore(entry.records()).all(Registration.class).get(0);
    step.note(Milestone.RESTORED, activation.tx());
    update(
        hold(activation, registration, entry.resource(), verifiedRecords),
        (b, in) -> b.restore(entry, in),
        step);
  }

  private void onLocal(BranchEvent event, Step step) {
    if (event instanceof BranchEvent.Enlist enlist) {
      VerifiedRecords verifiedRecords =
          verifiedRecords(enlist.activation().group(), enlist.key().tx());
      verifiedRecords.fromStore(List.of(enlist.activation()));
      Signed<Registration> registration =
          verifiedRecords.sign(
              new Registration(
                  enlist.key().id(),
                  enlist.durability(),
                  endpoint,
                  recordSigner.signInvitation(
                      enlist.invitation(), enlist.key().tx(), enlist.key().id())));
      update(
          hold(enlist.activation(), registration, enlist.resource(), verifiedRecords),
          (b, in) -> b.register(tuning, in),
          step);
    } else if (event instanceof BranchEvent.WorkFailed failed) {
      update(byKey.get(failed.key()), Branch::onWorkFailed, step);
    } else if (event instanceof BranchEvent.Voted voted) {
      update(byKey.get(voted.key()), (b, in) -> b.onVoted(voted, in), step);
    } else if (event instanceof BranchEvent.Applied applied) {
      update(byKey.get(applied.key()), (b, in) -> b.onApplied(applied.ending(), in), step);
    } else if (event instanceof BranchEvent.Scanned scanned) {
      orphans.listed(
          scanned.resource(),
          scanned.prepared().stream().filter(branch -> !isOpen(branch.key())).toList(),
          scanned.earlier(),
          step);
    } else if (event instanceof BranchEvent.AllScanned all) {
      acks.scanned(all.round(), orphans::has, step);
    } else if (event instanceof BranchEvent.Unscanned) {
      acks.scanAll(step);
    } else if (event instanceof BranchEvent.OrphanEnded ended) {
      orphans.update(ended.key(), o -> o.onEnded(ended.ending(), step), step);
    } else if (event instanceof BranchEvent.Settle settle) {
      orphans.update(settle.order().key(), o -> o.settle(settle.order(), step), step);
    }
  }

  private boolean isOpen(BranchKey key) {
    return key.tx().equals(Digest.ZERO)
        ? byKey.keySet().stream().anyMatch(open -> open.id().equals(key.id()))
        : byKey.containsKey(key);
  }

  private void onMessage(Event.Received received, Step step) {
    Message message = received.message();
    Branch branch = byRegistration.get(message.branch());
    try {
      step.checkRoles(received, Role.PARTICIPANT);
      Refusal.unless(
          recordSigner.group().hasRole(received.from(), Role.REPLICA),
          Reason.WRONG_SIGNER,
          "only replicas talk to a participant");
      orphans.hear(received.from(), message, step);
      if (branch == null) {
        answerUnknownBranch(received.from(), message, step);
      } else {
        Refusal.unless(
            branch.key.tx().equals(message.tx()),
            Reason.WRONG_TRANSACTION,
            "the branch belongs to another transaction");
        checkSender(received.from(), branch.verifiedRecords);
        branch.receive(received.from(), message, step.in(branch.verifiedRecords.recordSigner()));
        update(branch, (b, in) -> {}, step);
      }
    } catch (Refusal refusal) {
      step.refuse(received, refusal);
    }
  }

  /** Answers for a branch that is neither open nor logged, but only if it once was this node's. */
  private void answerUnknownBranch(Digest replica, Message message, Step step) throws Refusal {
    Signed<?> named = message.record(message.branch());
    // The abort that answers an inquiry may come without a Registration, and wants no ack.
    if (message.kind().isAnswer()
        || (named == null
            && message.kind() == Kind.OUTCOME
            && message.record(message.tx()) != null)) {
      return;
    }
    if (named == null) {
      throw new Refusal(Reason.MISSING_RECORD, "the message lacks a Registration that it needs");
    }
    VerifiedRecords verifiedRecords =
        verifiedRecords(recordSigner.inSetOf(named).group().id(), message.tx());
    checkSender(replica, verifiedRecords);
    MessageRecords messageRecords = verifiedRecords.fromPeer(message.records());
    Signed<Registration> registration = messageRecords.named(message.branch(), Registration.class);
    Refusal.unless(
        registration.signer().equals(recordSigner.self()),
        Reason.WRONG_SIGNER,
        "the branch is another participant's");
    Refusal.unless(
        registration.statement().endpoint().equals(endpoint),
        Reason.WRONG_ENDPOINT,
        "the branch was registered for another endpoint");
    if (message.kind() == Kind.PREPARE) {
      Branch.requestIn(messageRecords);
      step.note(Milestone.BRANCH_UNKNOWN, message.tx());
      Signed<Unknown> unknown = verifiedRecords.sign(new Unknown(message.branch()));
      List<Signed<?>> records = List.of(unknown, registration, messageRecords.activation());
      step.send(replica, new Message(Kind.UNKNOWN, message.tx(), message.branch(), records));
    } else {
      Outcome outcome = messageRecords.lead(Decision.class, replica).statement().outcome();
      List<Signed<?>> records = List.of(verifiedRecords.sign(new Ack(message.branch(), outcome)));
      Message ack = new Message(Kind.ACK, message.tx(), message.branch(), records);
      acks.add(
          replica, ack, new BranchKey(message.tx(), registration.statement().branchId()), step);
    }
  }

  /** Acknowledgements, refusals and Prepares hold no record of their sender to check. */
  private static void checkSender(Digest replica, VerifiedRecords ofTransaction) throws Refusal {
    Refusal.unless(
        ofTransaction.group().hasRole(replica, Role.REPLICA),
        Reason.WRONG_SIGNER,
        "the sender is not in the transaction's replica set");
  }

  private InSet in(Digest set) {
    return sets.computeIfAbsent(
        set,
        id -> {
          RecordSigner own = recordSigner.in(id);
          return new InSet(own, new HeldRequests(tuning.maxHeldBytes(own.group())));
        });
  }

  private VerifiedRecords verifiedRecords(Digest set, Digest tx) {
    RecordSigner own = in(set).recordSigner();
    return new VerifiedRecords(own, tx, tuning.limits(own.group()));
  }

  private Branch hold(
      Signed<Activation> activation,
      Signed<Registration> registration,
      String resource,
      VerifiedRecords verifiedRecords) {
    InSet set = in(activation.group());
    Branch branch =
        new Branch(activation, registration, resource, verifiedRecords, tuning, set.requests());

    byRegistration.put(branch.registration.digest(), branch);
    byKey.put(branch.key, branch);
    return branch;
  }

  private void update(@Nullable Branch branch, BiConsumer<Branch, Step> change, Step turn) {
    if (branch == null) {
      return;
    }
    Step step = turn.in(branch.verifiedRecords.recordSigner());
    change.accept(branch, step);
    branch.advance(byKey.size(), step);
    Digest digest = branch.registration.digest();
    if (branch.phase() == Branch.Phase.GONE) {
      byRegistration.remove(digest);
      byKey.remove(branch.key);
    }
    timers.set(digest, branch.deadline(step.now()));
  }
}
