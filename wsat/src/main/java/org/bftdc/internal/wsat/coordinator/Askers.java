package org.bftdc.internal.wsat.coordinator;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import org.bftdc.internal.protocol.machine.CompletedTransactions;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Step;
import org.bftdc.internal.protocol.machine.StoreReader;
import org.bftdc.internal.protocol.machine.Timers;
import org.bftdc.internal.protocol.participant.BranchEvent;
import org.bftdc.internal.protocol.participant.BranchKey;
import org.bftdc.internal.protocol.participant.OrphanLog;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Unknown;
import org.bftdc.internal.protocol.record.Text;
import org.bftdc.internal.protocol.rules.RecordSigner;
import org.bftdc.internal.wsat.AfterSync;
import org.bftdc.internal.wsat.Mailbox;
import org.bftdc.internal.wsat.Ticket;
import org.bftdc.internal.wsdl.Notice;
import org.bftdc.internal.wsdl.Notification;
import org.bftdc.internal.wsdl.StockXml;
import org.jspecify.annotations.Nullable;

/**
 * Stock participants for which the store has no vote, and which wait while the group is asked. A
 * server cannot be scanned, so these stand for its list of orphans.
 */
final class Askers {
  /** Anyone who may send unsigned messages can make up tickets, so those are counted apart. */
  private static final int MOST = 1_000;

  /** A server that holds the branch asks again well within this time. */
  private static final long TIMEOUT = 600_000;

  /**
   * One that waits. With neither a question nor a peer, it last asked before the start.
   *
   * @param presumed null unless this store issued its ticket
   * @param peer as this store had it, before it voted
   */
  private record Asker(
      String address,
      @Nullable Outcome presumed,
      @Nullable Notification question,
      @Nullable Peer peer) {}

  private final Map<BranchKey, Asker> waiting = new LinkedHashMap<>();
  private final Timers<BranchKey> timers = new Timers<>();
  private final RecordSigner recordSigner;
  private final Mailbox mailbox;
  private final StoreReader storeReader;
  private final Consumer<BranchEvent> machine;

  Askers(
      RecordSigner recordSigner,
      Mailbox mailbox,
      StoreReader storeReader,
      Consumer<BranchEvent> machine) {
    this.recordSigner = recordSigner;
    this.mailbox = mailbox;
    this.storeReader = storeReader;
    this.machine = machine;
  }

  long deadline() {
    return timers.next();
  }

  void restore(List<Peer> unvoted, Step step) {
    for (OrphanLog.Entry orphan : OrphanLog.read(storeReader)) {
      waiting.put(orphan.key(), new Asker(orphan.resource(), null, null, null));
      timers.set(orphan.key(), step.ticks() + TIMEOUT);
    }
    for (Peer peer : unvoted) {
      waiting.put(
          peer.key, new Asker(Text.line(peer.endpoint.address()), Outcome.ABORT, null, peer));
      timers.set(peer.key, Machine.NEVER);
      sendUnknown(peer, step);
    }
    waiting.values().stream().map(Asker::address).distinct().forEach(this::list);
  }

  /** It may have voted since, if the store is an old copy. If not, this makes the group abort. */
  private void sendUnknown(Peer peer, Step step) {
    RecordSigner inSet = recordSigner.in(peer.activation.group());
    Digest branch = peer.registration.digest();
    List<Signed<?>> records =
        List.of(inSet.sign(peer.key.tx(), new Unknown(branch)), peer.registration, peer.activation);
    step.in(inSet).broadcast(new Message(Kind.UNKNOWN, peer.key.tx(), branch, records));
  }

  /**
   * This store issued the ticket and has no entry for it. So the vote never left, or the outcome
   * was abort, or the participant has acknowledged a commit, unless the store is an old copy: the
   * group is asked first. A volatile vote leaves no trace.
   */
  void onForgotten(Mailbox.Heard heard, Step step) {
    Notification question = heard.message();
    if (heard.ticket().use() == Ticket.Use.VOLATILE) {
      sendFault(question, "the volatile participant is no longer known", step);
    } else if (!mailbox.wire().canAnswer(question)) {
      // With no address to go to, any answer becomes a fault on the same exchange.
      tell(question, Outcome.ABORT, step);
    } else if (CompletedTransactions.find(storeReader, heard.ticket().tx()).isPresent()) {
      tell(question, Outcome.COMMIT, step);
    } else {
      add(heard.ticket(), question, Outcome.ABORT, step.ticks());
    }
  }

  /** The group's answer is the same for anyone. But an open branch has a ticket of this store. */
  void onClaimed(Mailbox.Claimed claimed, boolean open, Step step) {
    if (open) {
      sendFault(claimed.message(), "this node's store did not issue the ticket", step);
    } else {
      add(claimed.ticket(), claimed.message(), null, step.ticks());
    }
  }

  /** Whoever has asked is told once, since it asks again. Returns a peer that is yet to be told. */
  Optional<Peer> answer(BranchKey key, Outcome outcome, Step step) {
    Optional<Asker> asker = take(key);
    asker.map(Asker::question).ifPresent(question -> tell(question, outcome, step));
    return asker.map(Asker::peer);
  }

  private void tell(Notification question, Outcome outcome, Step step) {
    Notice notice = outcome == Outcome.COMMIT ? Notice.COMMIT : Notice.ROLLBACK;
    step.call(new AfterSync(() -> mailbox.wire().answer(question, notice)));
  }

  private void sendFault(Notification question, String cause, Step step) {
    step.call(
        new AfterSync(
            () -> mailbox.wire().sendFault(question, null, StockXml.unknownTransaction(cause))));
  }

  private void add(Ticket ticket, Notification question, @Nullable Outcome presumed, long ticks) {
    BranchKey key = new BranchKey(ticket.tx(), ticket.branch());
    Asker known = waiting.get(key);
    boolean mayWait =
        known == null
            ? waiting.values().stream().filter(other -> other.presumed() == presumed).count() < MOST
            : presumed != null || known.presumed() == null;
    if (mayWait) {
      String address =
          known == null ? Text.line(question.senders().get(0).address()) : known.address();
      waiting.put(key, new Asker(address, presumed, question, null));
      timers.set(key, ticks + TIMEOUT);
      list(address);
    }
  }

  void tick(long ticks) {
    timers.due(ticks).stream()
        .flatMap(key -> take(key).stream())
        .map(Asker::address)
        .distinct()
        .toList()
        .forEach(this::list);
  }

  private Optional<Asker> take(BranchKey key) {
    timers.set(key, Machine.NEVER);
    return Optional.ofNullable(waiting.remove(key));
  }

  private void list(String address) {
    machine.accept(
        new BranchEvent.Scanned(
            address,
            waiting.entrySet().stream()
                .filter(each -> each.getValue().address().equals(address))
                .map(each -> new BranchEvent.Prepared(each.getKey(), each.getValue().presumed()))
                .toList()));
  }
}
