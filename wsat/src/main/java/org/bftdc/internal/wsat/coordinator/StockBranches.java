package org.bftdc.internal.wsat.coordinator;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Function;
import org.bftdc.internal.protocol.machine.CompletedTransactions;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Event;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.machine.ProtocolSettings;
import org.bftdc.internal.protocol.machine.Step;
import org.bftdc.internal.protocol.machine.StoreReader;
import org.bftdc.internal.protocol.machine.Timers;
import org.bftdc.internal.protocol.participant.BranchCall;
import org.bftdc.internal.protocol.participant.BranchEvent;
import org.bftdc.internal.protocol.participant.BranchKey;
import org.bftdc.internal.protocol.participant.Ending;
import org.bftdc.internal.protocol.participant.OrphanLog;
import org.bftdc.internal.protocol.record.Choice;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Durability;
import org.bftdc.internal.protocol.record.Invitation;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.record.Text;
import org.bftdc.internal.protocol.rules.RecordSigner;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.wsat.Adapter;
import org.bftdc.internal.wsat.Mailbox;
import org.bftdc.internal.wsat.SendResult;
import org.bftdc.internal.wsat.Table;
import org.bftdc.internal.wsat.Ticket;
import org.bftdc.internal.wsat.coordinator.CoordinatorView.Action;
import org.bftdc.internal.wsat.coordinator.CoordinatorView.State;
import org.bftdc.internal.wsat.coordinator.CoordinatorView.Trigger;
import org.bftdc.internal.wsdl.Endpoint;
import org.bftdc.internal.wsdl.Notice;
import org.bftdc.internal.wsdl.Notification;
import org.bftdc.internal.wsdl.Port;
import org.bftdc.internal.wsdl.SoapFault;
import org.bftdc.internal.wsdl.StockXml;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/**
 * Makes each stock participant the resource of one branch of a participant's machine. That machine
 * alone decides when a branch prepares and how it ends.
 */
public final class StockBranches extends Adapter {
  private static final Logger LOG = Log.of(StockBranches.class);
  private static final String PEER = "peer/";
  private static final int MAX_PEERS = 10_000;

  /** A stock participant's Register. The future gets its ticket, or fails with the cause. */
  public record Join(
      BranchKey key,
      Signed<Activation> activation,
      @Nullable Invitation invitation,
      Durability durability,
      Endpoint endpoint,
      @Nullable CallId call,
      CompletableFuture<String> ticket)
      implements Event.Local {}

  /** A participant did not confirm a notice. */
  private record Unconfirmed(Digest branch, Notice notice, SendResult delivery)
      implements Event.Local {}

  private final Mailbox mailbox;
  private final ProtocolSettings tuning;
  private final StoreReader storeReader;

  /**
   * Committed transactions, so that a Prepared which comes late is never answered with Rollback.
   */
  private final CompletedTransactions committed;

  private final Map<BranchKey, Join> joining = new HashMap<>();
  private final PeerTable peers = new PeerTable();
  private final Timers<Digest> timers = new Timers<>();
  private final ProxiedCalls calls = new ProxiedCalls();

  private final AbandonedPeers abandoned = new AbandonedPeers();
  private final Askers askers;

  public StockBranches(
      Machine participant,
      RecordSigner recordSigner,
      Mailbox mailbox,
      ProtocolSettings tuning,
      StoreReader storeReader) {
    super(participant, recordSigner);
    this.mailbox = mailbox;
    this.tuning = tuning;
    this.storeReader = storeReader;
    this.askers = new Askers(recordSigner, mailbox, storeReader, this::feed);
    this.committed = new CompletedTransactions(storeReader, tuning.retention());
  }

  /** A transaction's open branches here. Any thread may ask. */
  public List<Signed<Registration>> registrations(Digest tx) {
    return peers.of(tx).stream().map(peer -> peer.registration).toList();
  }

  /** Whether an answered call should have a branch here, and has none. Any thread may ask. */
  boolean lacksBranch(Digest tx, CallId call) {
    return calls.lacksBranch(call, peers.of(tx));
  }

  /** Where a participant stands, by its Registration's digest. For the machine's own thread. */
  public State state(Digest branch) {
    Peer peer = peers.get(branch);
    return peer == null ? State.NONE : peer.state;
  }

  @Override
  public long deadline() {
    return Math.min(
        Math.min(super.deadline(), Math.min(abandoned.deadline(), askers.deadline())),
        Math.min(timers.next(), committed.deadline()));
  }

  @Override
  protected void onEvent(Event event, Step step) {
    if (event instanceof Join join) {
      onJoin(join, step);
    } else if (event instanceof ProxiedCalls.Begin begin) {
      onCallBegin(begin, step);
    } else if (event instanceof ProxiedCalls.End end) {
      onCallEnd(end, step);
    } else if (event instanceof Unconfirmed lost) {
      Peer peer = peers.get(lost.branch());
      if (peer != null) {
        peer.asked &= lost.notice() != Notice.PREPARE || lost.delivery() != SendResult.NOT_TAKEN;
        peer.interrupted |= peer.votedYes;
      }
    } else if (event instanceof Mailbox.Heard heard) {
      Trigger trigger = Trigger.of(heard.message().notice());
      Peer peer = peers.get(heard.ticket().branch());
      if (peer != null) {
        peer.heard(heard.message().notice());
        fire(peer, trigger, heard.message(), step);
      } else if (CoordinatorView.TABLE
          .cell(trigger, State.NONE)
          .actions()
          .contains(Action.ANSWER_FORGOTTEN)) {
        answerForgotten(heard, step);
      }
    } else if (event instanceof BranchEvent.Settle settle) {
      onSettle(settle, step);
    } else if (event instanceof Mailbox.Claimed claimed) {
      askers.onClaimed(claimed, peers.get(claimed.ticket().branch()) != null, step);
    } else {
      feed(event);
      if (event instanceof Event.Start) {
        start(step);
      } else if (event instanceof Event.Tick) {
        committed.sweep(step);
        askers.tick(step.ticks());
        abandoned.due(step.ticks()).forEach(peer -> send(peer, Notice.ROLLBACK, step));
        timers.due(step.ticks()).forEach(id -> wake(requireNonNull(peers.get(id)), step));
      }
    }
  }

  /** The operator has committed an orphan at a server that does not confirm it. */
  private void onSettle(BranchEvent.Settle settle, Step step) {
    Peer peer = peers.get(settle.order().key());
    if (peer == null
        || settle.order().outcome() != Outcome.COMMIT
        || OrphanLog.read(storeReader).stream()
            .noneMatch(o -> o.key().equals(peer.key) && o.outcome() == Outcome.COMMIT)) {
      feed(settle);
      return;
    }
    move(peer, State.NONE, step);
    timers.set(peer.registration.digest(), NEVER);
    // A server that has reported a rollback makes it heuristic, whatever the order says.
    if (peer.claimed != Outcome.ABORT) {
      feed(settle);
    }
    applied(peer, Outcome.COMMIT, step);
  }

  private void onCallBegin(ProxiedCalls.Begin begin, Step step) {
    for (Peer peer : peers.of(begin.tx())) {
      boolean aborted = peer.state == State.ABORTING;
      if (aborted || (peer.durable() && peer.state != State.ACTIVE && peer.state != State.LEFT)) {
        SoapFault fault =
            StockXml.invalidState(
                "the transaction "
                    + (aborted ? "has aborted" : "is ending")
                    + ", and takes no more calls");
        later(step, () -> begin.id().completeExceptionally(fault));
        return;
      }
    }
    CallId id = calls.begin(begin.tx(), peers.of(begin.tx()));
    later(step, () -> begin.id().complete(id));
  }

  /** No server marks its branch for rollback when a service faults, so that is done here. */
  private void onCallEnd(ProxiedCalls.End end, Step step) {
    calls.end(end);
    if (end.failed()) {
      joining.values().stream()
          .filter(join -> end.id().equals(join.call()))
          .forEach(join -> feed(new BranchEvent.WorkFailed(join.key())));
    }
    for (Peer peer : peers.of(end.tx())) {
      peer.serving &= !(end.answered() && end.id().equals(peer.call));
      if (end.failed() && (peer.state == State.ACTIVE || peer.state == State.PREPARING)) {
        fire(peer, Trigger.GOT_FAULT, null, step);
      } else if (peer.state == State.PREPARING && !peer.registeredLate) {
        fire(peer, Trigger.RESEND, null, step);
      }
    }
  }

  private void onJoin(Join join, Step step) {
    Optional<String> refusal = calls.refusal(join.call());
    if (refusal.isPresent()) {
      refuse(join, refusal.get(), step);
      return;
    }
    if (peers.size() + joining.size() >= MAX_PEERS) {
      refuse(join, "busy: " + MAX_PEERS + " stock participants are open", step);
      return;
    }
    joining.put(join.key(), join);
    feed(
        new BranchEvent.Enlist(
            join.key(),
            join.activation(),
            join.invitation(),
            join.durability(),
            Text.line(join.endpoint().address())));
  }

  private static void refuse(Join join, String cause, Step step) {
    later(step, () -> join.ticket().completeExceptionally(StockXml.cannotRegister(cause)));
  }

  @Override
  protected boolean onEffect(Effect effect, Event cause, Step step) {
    if (effect instanceof BranchCall.Registered registered) {
      onRegistered(requireNonNull(joining.remove(registered.key())), registered, step);
    } else if (effect instanceof BranchCall.Prepare prepare) {
      fire(requireNonNull(peers.get(prepare.key())), Trigger.PREPARE_DUE, null, step);
    } else if (effect instanceof BranchCall.Apply apply) {
      Trigger trigger = apply.outcome() == Outcome.COMMIT ? Trigger.COMMIT_DUE : Trigger.ABORT_DUE;
      Peer peer = peers.get(apply.key());
      if (peer != null) {
        fire(peer, trigger, null, step);
      } else if (CoordinatorView.TABLE
          .cell(trigger, State.NONE)
          .actions()
          .contains(Action.APPLIED)) {
        feed(new BranchEvent.Applied(apply.key(), Ending.CLEAN));
      }
    } else if (effect instanceof BranchCall.EndOrphan orphan) {
      onOrphanDue(orphan, step);
    } else if (effect instanceof BranchCall.Scan scan) {
      // A stock server cannot be asked what it holds. It asks by itself.
      feed(new BranchEvent.AllScanned(scan.round()));
    } else if (effect instanceof BranchCall.VoteStored stored) {
      onVoteStored(stored.key(), step);
    } else if (effect instanceof BranchCall.VoteOvertaken overtaken) {
      onVoteOvertaken(overtaken.key(), step);
    }
    return effect instanceof BranchCall;
  }

  private void onVoteStored(BranchKey key, Step step) {
    // Stored with the machine's own entry: it makes none for a vote that comes after an abort.
    Peer peer = requireNonNull(peers.get(key));
    if (peer.durable()) {
      step.putDurable(PEER + peer.key, peer.entry(true));
    }
  }

  private void onVoteOvertaken(BranchKey key, Step step) {
    // Its vote no longer counts, but is given a moment: Narayana would run the application's
    // rollback while its prepare is still at work.
    Peer peer = peers.get(key);
    if (peer != null && peer.state == State.PREPARING) {
      peer.giveUpAt = Math.min(peer.giveUpAt, step.ticks() + tuning.voteTimeout() / 4);
      timers.set(peer.registration.digest(), Math.min(peer.resend.at(), peer.giveUpAt));
    }
  }

  private void onRegistered(Join join, BranchCall.Registered registered, Step step) {
    if (registered.failure() != null) {
      refuse(join, registered.failure(), step);
      return;
    }
    Peer peer =
        new Peer(
            join.activation(), registered.registration(), join.endpoint(), join.call(), resend());
    calls.registered(peer);
    peer.serving = peer.call != null && calls.underWay(peer.key.tx());
    for (Peer other : peers.of(peer.key.tx())) {
      if (other.state == State.PREPARING && !other.durable()) {
        other.flushed.add(peer.registration);
        peer.registeredLate = !peer.durable();
      }
    }
    peers.add(peer);
    if (peer.durable()) {
      // Only so that it hears Rollback after a restart. Losing this entry does no harm.
      step.put(PEER + peer.key, peer.entry(false));
    }
    later(step, () -> join.ticket().complete(ticket(peer)));
  }

  private void start(Step step) {
    committed.start(step);
    List<Peer> unvoted = new ArrayList<>();
    for (byte[] stored : storeReader.under(PEER).values()) {
      Peer peer = Peer.restore(stored, resend());
      if (peer.votedYes) {
        peers.add(peer);
      } else {
        unvoted.add(peer);
      }
    }
    askers.restore(unvoted, step);
  }

  private void onOrphanDue(BranchCall.EndOrphan orphan, Step step) {
    boolean commit = orphan.outcome() == Outcome.COMMIT;
    Peer peer = askers.answer(orphan.key(), orphan.outcome(), step).orElse(null);
    if (peer != null) {
      peers.add(peer);
      if (commit) {
        // It has voted since this copy of the store was made, and has yet to confirm the commit.
        peer.state = State.PREPARED_SUCCESS;
        peer.votedYes = true;
        peer.interrupted = true;
      }
      fire(peer, commit ? Trigger.COMMIT_DUE : Trigger.ABORT_DUE, null, step);
    } else {
      feed(new BranchEvent.OrphanEnded(orphan.key(), Ending.CLEAN));
    }
  }

  private void wake(Peer peer, Step step) {
    if (step.ticks() >= peer.giveUpAt) {
      peer.interrupted |= peer.votedYes && peer.durable();
      fire(peer, Trigger.GIVE_UP, null, step);
    } else {
      peer.resend.repeat(step.now(), peers.size());
      fire(peer, Trigger.RESEND, null, step);
    }
  }

  private void fire(Peer peer, Trigger trigger, @Nullable Notification heard, Step step) {
    State before = peer.state;
    Table.Cell<State, Action> cell = CoordinatorView.TABLE.cell(trigger, before);
    if (cell.next() != before) {
      move(peer, cell.next(), step);
      if (cell.next() == State.NONE && trigger != Trigger.GOT_READ_ONLY) {
        abandoned.consider(peer, step.ticks());
      }
    }
    timers.set(peer.registration.digest(), Math.min(peer.resend.at(), peer.giveUpAt));
    for (Action action : cell.actions()) {
      switch (action) {
        case SEND_PREPARE -> {
          peer.registeredLate &= trigger != Trigger.RESEND;
          if (!peer.registeredLate && !peer.asked && !calls.underWay(peer.key.tx())) {
            peer.asked = true;
            send(peer, Notice.PREPARE, step);
          }
        }
        case SEND_COMMIT -> send(peer, Notice.COMMIT, step);
        case SEND_ROLLBACK -> {
          peer.rolledBackBusy |= peer.serving;
          send(peer, Notice.ROLLBACK, step);
        }
        case INVALID_STATE ->
            sendFault(peer, before, requireNonNull(heard), StockXml::invalidState, step);
        case INCONSISTENT -> {
          sendFault(peer, before, requireNonNull(heard), StockXml::inconsistent, step);
          if (trigger == Trigger.GOT_ABORTED || trigger == Trigger.GOT_COMMITTED) {
            peer.claimed = trigger == Trigger.GOT_ABORTED ? Outcome.ABORT : Outcome.COMMIT;
          }
        }
        case FAIL_WORK -> feed(new BranchEvent.WorkFailed(peer.key));
        case VOTE_PREPARED -> vote(peer, Choice.PREPARED);
        case VOTE_READ_ONLY -> vote(peer, Choice.READ_ONLY);
        case VOTE_ABORTED -> vote(peer, Choice.ABORTED);
        case APPLIED ->
            applied(peer, before == State.COMMITTING ? Outcome.COMMIT : Outcome.ABORT, step);
        case ANSWER_FORGOTTEN -> throw new IllegalStateException("the participant is known");
      }
    }
  }

  private void move(Peer peer, State next, Step step) {
    peer.state = next;
    peer.resend.stop();
    peer.giveUpAt = NEVER;
    if (next == State.NONE) {
      peers.remove(peer);
      step.delete(PEER + peer.key);
    } else if (next == State.PREPARING || next == State.COMMITTING || next == State.ABORTING) {
      peer.resend.start(step.ticks());
      // Only a durable commit must be acknowledged. A participant that missed a Rollback asks
      // again.
      if (next != State.COMMITTING || !peer.durable()) {
        peer.giveUpAt = step.ticks() + tuning.voteTimeout();
      }
    }
  }

  private void vote(Peer peer, Choice choice) {
    feed(new BranchEvent.Voted(peer.key, choice, List.copyOf(peer.flushed)));
  }

  private void applied(Peer peer, Outcome outcome, Step step) {
    Ending ending = Ending.CLEAN;
    if (peer.claimed != null && peer.claimed != outcome) {
      ending = Ending.CONTRARY;
      LOG.error(
          "transaction {}: heuristic outcome: the decision was {}, but {} reported {}",
          peer.key.tx(),
          outcome,
          Text.line(peer.endpoint.address()),
          peer.claimed);
    } else if (peer.interrupted && !peer.product.recoversBranches()) {
      ending = Ending.HAZARD;
      LOG.error(
          "transaction {}: heuristic hazard: the decision was {}, but {} may have restarted since its vote, and Metro recovers no branch; look for it in the server's database. If the server did not restart, the alarm is false",
          peer.key.tx(),
          outcome,
          Text.line(peer.endpoint.address()));
    }
    if (outcome == Outcome.COMMIT && peer.durable()) {
      committed.put(peer.activation, List.of(), step);
    }
    feed(new BranchEvent.Applied(peer.key, ending));
    feed(new BranchEvent.OrphanEnded(peer.key, ending));
  }

  private void answerForgotten(Mailbox.Heard heard, Step step) {
    Optional<Peer> known =
        abandoned
            .find(heard.ticket().branch())
            .filter(peer -> peer.durable() && heard.message().senders().isEmpty());
    if (known.isPresent()) {
      send(known.get(), Notice.ROLLBACK, step);
    } else {
      askers.onForgotten(heard, step);
    }
  }

  private void send(Peer peer, Notice notice, Step step) {
    Consumer<SendResult> result =
        delivery -> {
          if (delivery != SendResult.TAKEN) {
            mailbox.submit(new Unconfirmed(peer.registration.digest(), notice, delivery));
          }
        };
    later(
        step,
        () -> mailbox.wire().tell(peer.endpoint, notice, Port.COORDINATOR, ticket(peer), result));
  }

  private void sendFault(
      Peer peer, State state, Notification heard, Function<String, SoapFault> kind, Step step) {
    SoapFault fault =
        kind.apply(heard.notice().element().getLocalPart() + " does not fit the state " + state);
    later(step, () -> mailbox.wire().sendFault(heard, peer.endpoint, fault));
  }

  private String ticket(Peer peer) {
    return mailbox.tickets().seal(Ticket.of(peer.registration));
  }

  private long resend() {
    return RESEND_FACTOR * tuning.resend();
  }
}
