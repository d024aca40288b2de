package org.bftdc.internal.wsat;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import org.bftdc.internal.node.Machines;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Event;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.ProtocolSettings;
import org.bftdc.internal.protocol.machine.Step;
import org.bftdc.internal.protocol.machine.StoreReader;
import org.bftdc.internal.protocol.record.Choice;
import org.bftdc.internal.protocol.record.Decoder;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Durability;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.record.Statement.Vote;
import org.bftdc.internal.runtime.call.Scope;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.loop.Runner;
import org.bftdc.internal.runtime.loop.Store;
import org.bftdc.internal.runtime.soap.StockContext;
import org.bftdc.internal.wsat.ParticipantView.Action;
import org.bftdc.internal.wsat.ParticipantView.State;
import org.bftdc.internal.wsat.ParticipantView.Trigger;
import org.bftdc.internal.wsdl.Endpoint;
import org.bftdc.internal.wsdl.Names;
import org.bftdc.internal.wsdl.Notice;
import org.bftdc.internal.wsdl.Notification;
import org.bftdc.internal.wsdl.Port;
import org.bftdc.internal.wsdl.SoapFault;
import org.bftdc.internal.wsdl.StockXml;
import org.jspecify.annotations.Nullable;

/**
 * Puts a participant's machine under stock coordinators. It stands in for the replica of the
 * machine's {@link PrivateGroup}, and registers each branch with the coordinator on its own.
 */
public final class Subordinate extends Adapter {
  private static final String LINK = "link/";

  /** An event that opens one branch, which is to register with this service. */
  public record Under(Endpoint registration, Event.Local enlist) implements Event.Local {}

  /** The coordinator's endpoint for a branch, or why there is none. */
  public record Answered(Digest branch, @Nullable Endpoint coordinator, String failure)
      implements Event.Local {}

  /** A branch's Prepared did not reach its coordinator. */
  private record VoteNotTaken(Digest branch) implements Event.Local {}

  private static final class Link {
    final Signed<Activation> activation;
    final Signed<Registration> registration;
    State state = State.REGISTERING;
    @Nullable Endpoint coordinator;
    long repeatAt;

    /** The coordinator has asked for the vote, and is known not to have received it. */
    boolean voteOwed;

    Link(List<Signed<?>> records) {
      activation = Signed.select(records, Activation.class).get(0);
      registration = Signed.select(records, Registration.class).get(0);
    }

    boolean mayRepeatVote(long ticks) {
      return ticks >= repeatAt
          && (voteOwed || Product.of(requireNonNull(coordinator)).takesUnaskedVotes());
    }

    boolean durable() {
      return registration.statement().durability() == Durability.DURABLE;
    }
  }

  private final PrivateGroup group;
  private final Mailbox mailbox;
  private final ProtocolSettings tuning;
  private final StoreReader storeReader;
  private final Map<Digest, Link> links = new HashMap<>();
  private @Nullable Under opening;

  public Subordinate(
      Machine participant,
      PrivateGroup group,
      Mailbox mailbox,
      ProtocolSettings tuning,
      StoreReader storeReader) {
    super(participant, group.party());
    this.group = group;
    this.mailbox = mailbox;
    this.tuning = tuning;
    this.storeReader = storeReader;
  }

  /** An event that opens a branch, as the machine for its scope must get it. */
  public static Event enlisting(Scope scope, Event.Local enlist) {
    return scope.superior() instanceof StockContext stock
        ? new Under(stock.registration(), enlist)
        : enlist;
  }

  /** A runner for a participant of the private group. {@link #serve} starts it. */
  public Runner runner(Machines machines, Store store, Consumer<Effect.Call> calls) {
    return machines.runner(
        "subordinate",
        this,
        store,
        (origin, send) -> {
          throw new IllegalStateException("the private group sends nothing");
        },
        call -> {
          if (call instanceof AfterSync) {
            AfterSync.carryOut(call);
          } else {
            calls.accept(call);
          }
        });
  }

  /** Reads the store, and only then lets coordinators in. */
  public void serve(Runner runner, WsatTransport wsatTransport) throws IOException {
    runner.start();
    mailbox.attach(runner);
    wsatTransport.listen(
        Port.PARTICIPANT,
        Mailbox.route(List.of(mailbox), Set.of(Ticket.Use.DURABLE, Ticket.Use.VOLATILE)));
  }

  /** Where a branch stands, by its Registration's digest. For the machine's own thread. */
  public State state(Digest branch) {
    Link link = links.get(branch);
    return link == null ? State.NONE : link.state;
  }

  @Override
  protected void onEvent(Event event, Step step) {
    if (event instanceof Under under) {
      opening = under;
      feed(under.enlist());
    } else if (event instanceof Answered answered) {
      onAnswered(answered, step);
    } else if (event instanceof VoteNotTaken lost) {
      Link link = links.get(lost.branch());
      if (link != null) {
        link.voteOwed = true;
      }
    } else if (event instanceof Mailbox.Heard heard && heard.message().port() == Port.PARTICIPANT) {
      Trigger trigger = Trigger.of(heard.message().notice());
      fire(links.get(heard.ticket().branch()), trigger, heard.message(), step);
    } else {
      if (event instanceof Event.Start) {
        storeReader.under(LINK).values().forEach(this::restore);
      }
      feed(event);
    }
  }

  private void onAnswered(Answered answered, Step step) {
    Link link = links.get(answered.branch());
    if (link == null) {
      // The branch gave up first. It is empty, and must not cost the others their transaction.
      Endpoint late = answered.coordinator();
      if (late != null && Product.of(late).takesUnaskedVotes()) {
        later(step, () -> mailbox.wire().tell(late, Notice.READ_ONLY, Port.PARTICIPANT, ""));
      }
      return;
    }
    link.coordinator = answered.coordinator();
    if (link.coordinator != null) {
      fire(link, Trigger.REGISTERED, null, step);
    }
    feed(group.registered(link.registration, link.coordinator == null ? answered.failure() : null));
  }

  @Override
  protected boolean onEffect(Effect effect, Event cause, Step step) {
    if (!(effect instanceof Effect.Send send)) {
      return false;
    }
    Message message = send.message();
    Link link = links.get(message.branch());
    if (message.kind() == Kind.INQUIRY) {
      feed(group.notKnown(message));
    } else if (link == null) {
      // Registering is not repeated: a coordinator would take each attempt for another branch.
      if (message.kind() == Kind.REGISTER && opening != null && opening.enlist().equals(cause)) {
        register(new Link(message.records()), opening.registration(), step);
      }
    } else if (message.kind() == Kind.VOTE) {
      Choice choice = message.records().get(0).as(Vote.class).statement().choice();
      Trigger trigger = Trigger.of(choice);
      // A vote that crosses the coordinator's outcome need not be sent.
      if (ParticipantView.TABLE.has(trigger, link.state)) {
        fire(link, trigger, null, step);
      }
    } else if (message.kind() == Kind.ACK) {
      fire(link, Trigger.APPLIED, null, step);
    }
    return true;
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Both endings become an event.
  private void register(Link link, Endpoint service, Step step) {
    Digest branch = link.registration.digest();
    links.put(branch, link);
    String protocol = Names.protocol(link.registration.statement().durability());
    later(
        step,
        () ->
            mailbox
                .wire()
                .register(service, protocol, Port.PARTICIPANT, ticket(link))
                .whenComplete(
                    (coordinator, failure) ->
                        mailbox.submit(
                            new Answered(
                                branch,
                                coordinator,
                                failure == null ? "" : Errors.cause(failure)))));
  }

  private void fire(@Nullable Link link, Trigger trigger, @Nullable Notification heard, Step step) {
    State before = link == null ? State.NONE : link.state;
    Table.Cell<State, Action> cell = ParticipantView.TABLE.cell(trigger, before);
    if (link != null && cell.next() != before) {
      move(link, cell.next(), step);
    }
    for (Action action : cell.actions()) {
      switch (action) {
        case PREPARE -> feed(group.prepare(requireNonNull(link).activation, link.registration));
        case COMMIT -> feed(group.outcome(requireNonNull(link).registration, Outcome.COMMIT));
        case UNDO -> feed(group.outcome(requireNonNull(link).registration, Outcome.ABORT));
        case UNDO_IF_VOLATILE -> {
          if (!requireNonNull(link).durable()) {
            fire(link, Trigger.GOT_ROLLBACK, heard, step);
          }
        }
        case REPEAT_PREPARED -> {
          if (requireNonNull(link).mayRepeatVote(step.ticks())) {
            send(link, Notice.PREPARED, heard, step);
          }
        }
        case SEND_PREPARED -> send(link, Notice.PREPARED, heard, step);
        case SEND_READ_ONLY -> send(link, Notice.READ_ONLY, heard, step);
        case SEND_ABORTED -> send(link, Notice.ABORTED, heard, step);
        case SEND_COMMITTED -> send(link, Notice.COMMITTED, heard, step);
        case INVALID_STATE ->
            sendFault(link, heard, StockXml.invalidState("Commit came before the vote"), step);
        case INCONSISTENT ->
            sendFault(
                link, heard, StockXml.inconsistent("the branch is ending the other way"), step);
      }
    }
  }

  private void move(Link link, State next, Step step) {
    String key = LINK + link.registration.digest();
    boolean stored = next == State.PREPARED_SUCCESS || link.state == State.PREPARED_SUCCESS;
    link.state = next;
    if (next == State.NONE) {
      links.remove(link.registration.digest());
      step.delete(key);
    } else if (stored && link.durable()) {
      List<Signed<?>> records = List.of(link.activation, link.registration);
      step.putDurable(
          key,
          PeerEntry.write(
              requireNonNull(link.coordinator), out -> out.text(next.name()).records(records)));
    }
  }

  private void restore(byte[] stored) {
    PeerEntry entry = PeerEntry.read(stored);
    Decoder in = entry.fields();
    State state = State.valueOf(in.text());
    Link link = new Link(in.records());
    link.state = state;
    link.coordinator = entry.endpoint();
    links.put(link.registration.digest(), link);
  }

  private void send(@Nullable Link link, Notice notice, @Nullable Notification heard, Step step) {
    Endpoint coordinator = link == null ? null : link.coordinator;
    if (link == null || coordinator == null) {
      later(step, () -> mailbox.wire().answer(requireNonNull(heard), notice));
    } else {
      link.repeatAt = step.ticks() + RESEND_FACTOR * tuning.resend();
      link.voteOwed = false;
      Consumer<SendResult> result =
          delivery -> {
            if (delivery == SendResult.NOT_TAKEN && notice == Notice.PREPARED) {
              mailbox.submit(new VoteNotTaken(link.registration.digest()));
            }
          };
      later(
          step,
          () -> mailbox.wire().tell(coordinator, notice, Port.PARTICIPANT, ticket(link), result));
    }
  }

  private void sendFault(
      @Nullable Link link, @Nullable Notification heard, SoapFault fault, Step step) {
    Endpoint coordinator = requireNonNull(link).coordinator;
    later(step, () -> mailbox.wire().sendFault(heard, coordinator, fault));
  }

  private String ticket(Link link) {
    return mailbox.tickets().seal(Ticket.of(link.registration));
  }
}
