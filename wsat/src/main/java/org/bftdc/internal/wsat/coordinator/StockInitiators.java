package org.bftdc.internal.wsat.coordinator;

import static java.util.Objects.requireNonNull;

import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Predicate;
import org.bftdc.internal.protocol.initiator.InitiatorCall;
import org.bftdc.internal.protocol.initiator.InitiatorEvent;
import org.bftdc.internal.protocol.initiator.InitiatorMachine;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Event;
import org.bftdc.internal.protocol.machine.ProtocolSettings;
import org.bftdc.internal.protocol.machine.Step;
import org.bftdc.internal.protocol.machine.StoreReader;
import org.bftdc.internal.protocol.machine.Timer;
import org.bftdc.internal.protocol.machine.Timers;
import org.bftdc.internal.protocol.record.Decoder;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Invitation;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.rules.RecordSigner;
import org.bftdc.internal.wsat.Adapter;
import org.bftdc.internal.wsat.Mailbox;
import org.bftdc.internal.wsat.PeerEntry;
import org.bftdc.internal.wsat.SendResult;
import org.bftdc.internal.wsat.Table;
import org.bftdc.internal.wsat.Ticket;
import org.bftdc.internal.wsat.coordinator.CompletionView.Action;
import org.bftdc.internal.wsat.coordinator.CompletionView.State;
import org.bftdc.internal.wsat.coordinator.CompletionView.Trigger;
import org.bftdc.internal.wsdl.Endpoint;
import org.bftdc.internal.wsdl.Names;
import org.bftdc.internal.wsdl.Notice;
import org.bftdc.internal.wsdl.Notification;
import org.bftdc.internal.wsdl.Port;
import org.bftdc.internal.wsdl.SoapFault;
import org.bftdc.internal.wsdl.StockXml;
import org.jspecify.annotations.Nullable;

/** Makes stock initiators the application of an initiator's machine. */
public final class StockInitiators extends Adapter {
  private static final String COMPLETION = "completion/";

  /** Begins a transaction. The future gets its Activation, or fails with the cause. */
  public record Activate(
      Digest nonce,
      long life,
      Invitation.@Nullable Key key,
      CompletableFuture<Signed<Activation>> begun)
      implements Event.Local {
    public Activate(Digest nonce, long life, CompletableFuture<Signed<Activation>> begun) {
      this(nonce, life, null, begun);
    }
  }

  /** A Register for Completion. The future gets its ticket, or fails with the cause. */
  public record RegisterInitiator(Digest tx, Endpoint endpoint, CompletableFuture<String> ticket)
      implements Event.Local {}

  /** The initiator has taken its outcome. */
  public record Delivered(Digest tx) implements Event.Local {}

  private static final class Client {
    final Digest tx;
    final Endpoint endpoint;
    final Timer resend;
    State state = State.ACTIVE;
    @Nullable Outcome outcome;
    long giveUpAt = NEVER;

    Client(Digest tx, Endpoint endpoint, long resend) {
      this.tx = tx;
      this.endpoint = endpoint;
      this.resend = new Timer(resend);
    }
  }

  private final Mailbox mailbox;
  private final ProtocolSettings tuning;
  private final StoreReader storeReader;
  private final Function<Digest, List<Signed<Registration>>> branches;
  private final Map<Digest, Activate> beginning = new HashMap<>();

  /** The undecided transactions that began in this run. Read by other threads. */
  private final Map<Digest, Signed<Activation>> open = new ConcurrentHashMap<>();

  /** The open transactions that have had their one initiator. */
  private final Set<Digest> claimed = new HashSet<>();

  private final Map<Digest, Client> clients = new HashMap<>();
  private final Timers<Digest> timers = new Timers<>();

  /** {@code branches} gives the Registrations of a transaction that this node knows. */
  public StockInitiators(
      RecordSigner recordSigner,
      Mailbox mailbox,
      ProtocolSettings tuning,
      StoreReader storeReader,
      Function<Digest, List<Signed<Registration>>> branches,
      Predicate<Digest> drained) {
    super(new InitiatorMachine(recordSigner, tuning, storeReader, drained), recordSigner);
    this.mailbox = mailbox;
    this.tuning = tuning;
    this.storeReader = storeReader;
    this.branches = branches;
  }

  /** A transaction that began here and is undecided. Any thread may ask. */
  public Optional<Signed<Activation>> find(Digest tx) {
    return Optional.ofNullable(open.get(tx));
  }

  /** Where a transaction's initiator stands. For the machine's own thread. */
  public State state(Digest tx) {
    Client client = clients.get(tx);
    return client == null ? State.NONE : client.state;
  }

  @Override
  public long deadline() {
    return Math.min(super.deadline(), timers.next());
  }

  @Override
  protected void onEvent(Event event, Step step) {
    if (event instanceof Activate activate) {
      onActivate(activate, step);
    } else if (event instanceof RegisterInitiator register) {
      onRegister(register, step);
    } else if (event instanceof Mailbox.Heard heard) {
      Trigger trigger = Trigger.of(heard.message().notice());
      Client client = clients.get(heard.ticket().tx());
      if (client != null) {
        fire(client, trigger, heard.message(), step);
      } else if (CompletionView.TABLE
          .cell(trigger, State.NONE)
          .actions()
          .contains(Action.ANSWER_FORGOTTEN)) {
        answerForgotten(heard, step);
      }
    } else if (event instanceof Delivered delivered) {
      Optional.ofNullable(clients.get(delivered.tx()))
          .ifPresent(client -> fire(client, Trigger.DELIVERED, null, step));
    } else {
      feed(event);
      if (event instanceof Event.Start) {
        storeReader.under(COMPLETION).values().forEach(this::restore);
      } else if (event instanceof Event.Tick) {
        timers.due(step.ticks()).forEach(tx -> wake(requireNonNull(clients.get(tx)), step));
      }
    }
  }

  private void onActivate(Activate activate, Step step) {
    if (clients.size() >= tuning.maxOpen()) {
      refuse(activate, busy(), step);
    } else {
      beginning.put(activate.nonce(), activate);
      feed(new InitiatorEvent.Begin(activate.nonce(), activate.life(), activate.key()));
    }
  }

  private String busy() {
    return "busy: " + tuning.maxOpen() + " transactions are open (max-open)";
  }

  private void refuse(Activate activate, String reason, Step step) {
    SoapFault fault = new SoapFault(Names.wscoor("CannotCreateContext"), reason);
    later(step, () -> activate.begun().completeExceptionally(fault));
  }

  private void onRegister(RegisterInitiator register, Step step) {
    // Every service sees the context, so only the first to ask may end the transaction.
    if (!open.containsKey(register.tx()) || !claimed.add(register.tx())) {
      SoapFault fault =
          StockXml.cannotRegister(
              "Completion is open only where a transaction began, to one initiator, until it ends");
      later(step, () -> register.ticket().completeExceptionally(fault));
      return;
    }
    Client client = hold(register.tx(), register.endpoint());
    step.put(COMPLETION + client.tx, entry(client));
    later(step, () -> register.ticket().complete(ticket(client)));
  }

  @Override
  protected boolean onEffect(Effect effect, Event cause, Step step) {
    if (effect instanceof InitiatorCall.Begun begun) {
      Signed<Activation> activation = begun.activation();
      Activate activate = requireNonNull(beginning.remove(activation.statement().nonce()));
      open.put(activation.tx(), activation);
      later(step, () -> activate.begun().complete(activation));
    } else if (effect instanceof InitiatorCall.NoSetInForce refused) {
      refuse(
          requireNonNull(beginning.remove(refused.nonce())),
          "this plain coordinator's replica set is not in force; use a gateway",
          step);
    } else if (effect instanceof InitiatorCall.TooManyOpen refused) {
      refuse(requireNonNull(beginning.remove(refused.nonce())), busy(), step);
    } else if (effect instanceof InitiatorCall.Ended ended) {
      open.remove(ended.tx());
      claimed.remove(ended.tx());
      Client client = clients.get(ended.tx());
      if (client != null) {
        client.outcome = client.state == State.ENDED ? client.outcome : ended.outcome();
        fire(client, Trigger.OUTCOME_KNOWN, null, step);
      }
    }
    return effect instanceof InitiatorCall;
  }

  private void wake(Client client, Step step) {
    client.resend.repeat(step.now(), clients.size());
    fire(client, step.ticks() >= client.giveUpAt ? Trigger.GIVE_UP : Trigger.RESEND, null, step);
  }

  private void fire(Client client, Trigger trigger, @Nullable Notification heard, Step step) {
    Table.Cell<State, Action> cell = CompletionView.TABLE.cell(trigger, client.state);
    if (cell.next() == State.ENDED && client.state != State.ENDED) {
      client.resend.start(step.ticks());
      client.giveUpAt = step.ticks() + tuning.maxExpiry();
    } else if (cell.next() == State.NONE) {
      client.resend.stop();
      clients.remove(client.tx);
      step.delete(COMPLETION + client.tx);
    }
    client.state = cell.next();
    timers.set(client.tx, client.resend.at());
    for (Action action : cell.actions()) {
      switch (action) {
        case REQUEST_COMMIT -> {
          step.putDurable(COMPLETION + client.tx, entry(client));
          request(client, Outcome.COMMIT);
        }
        case REQUEST_ROLLBACK -> {
          // What its initiator never asked to commit cannot commit, so there is no need to wait.
          client.outcome = Outcome.ABORT;
          request(client, Outcome.ABORT);
        }
        case SEND_OUTCOME -> sendOutcome(client, step);
        case INVALID_STATE -> {
          SoapFault fault = StockXml.invalidState("Rollback came after Commit");
          later(step, () -> mailbox.wire().sendFault(heard, client.endpoint, fault));
        }
        case ANSWER_FORGOTTEN -> throw new IllegalStateException("the initiator is known");
      }
    }
  }

  /** A stock stack tells nobody what it enlisted elsewhere, so there may be volatile branches. */
  private void request(Client client, Outcome wanted) {
    feed(new InitiatorEvent.Complete(client.tx, wanted, branches.apply(client.tx), false));
  }

  private void sendOutcome(Client client, Step step) {
    Consumer<SendResult> result =
        delivery -> {
          if (delivery == SendResult.TAKEN) {
            mailbox.submit(new Delivered(client.tx));
          }
        };
    Outcome outcome = client.outcome;
    later(
        step,
        () -> {
          if (outcome == null) {
            mailbox.wire().sendFault(null, client.endpoint, unknown());
            mailbox.submit(new Delivered(client.tx));
          } else {
            mailbox
                .wire()
                .tell(client.endpoint, notice(outcome), Port.COMPLETION, ticket(client), result);
          }
        });
  }

  private void answerForgotten(Mailbox.Heard heard, Step step) {
    for (Effect effect : consult(new InitiatorEvent.Ask(heard.ticket().tx()), step)) {
      if (effect instanceof InitiatorCall.Ended ended && ended.outcome() != null) {
        Notice notice = notice(ended.outcome());
        later(step, () -> mailbox.wire().answer(heard.message(), notice));
        return;
      }
    }
    later(step, () -> mailbox.wire().sendFault(heard.message(), null, unknown()));
  }

  private static Notice notice(Outcome outcome) {
    return outcome == Outcome.COMMIT ? Notice.COMMITTED : Notice.ABORTED;
  }

  private static SoapFault unknown() {
    return StockXml.unknownTransaction("the transaction's outcome is not on record here");
  }

  private static byte[] entry(Client client) {
    return PeerEntry.write(
        client.endpoint,
        out -> out.octet(client.state == State.COMPLETING ? 1 : 0).digest(client.tx));
  }

  private void restore(byte[] stored) {
    PeerEntry entry = PeerEntry.read(stored);
    Decoder in = entry.fields();
    State state = in.flag() ? State.COMPLETING : State.ACTIVE;
    Client client = hold(in.digest(), entry.endpoint());
    client.state = state;
    feed(new InitiatorEvent.Ask(client.tx));
  }

  private Client hold(Digest tx, Endpoint endpoint) {
    Client client = new Client(tx, endpoint, RESEND_FACTOR * tuning.resend());
    clients.put(tx, client);
    return client;
  }

  private String ticket(Client client) {
    return mailbox.tickets().seal(new Ticket(Ticket.Use.COMPLETION, client.tx, Digest.ZERO));
  }
}
