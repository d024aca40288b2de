package org.bftdc.internal.wsat.coordinator;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.NavigableMap;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Event;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Now;
import org.bftdc.internal.protocol.machine.ProtocolSettings;
import org.bftdc.internal.protocol.participant.BranchCall;
import org.bftdc.internal.protocol.participant.BranchEvent;
import org.bftdc.internal.protocol.participant.BranchKey;
import org.bftdc.internal.protocol.participant.Ending;
import org.bftdc.internal.protocol.participant.Settlement;
import org.bftdc.internal.protocol.record.Choice;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Durability;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement;
import org.bftdc.internal.protocol.record.Statement.Ack;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.record.Statement.Request;
import org.bftdc.internal.protocol.record.Statement.Vote;
import org.bftdc.internal.runtime.loop.EffectLoop;
import org.bftdc.internal.runtime.loop.Store;
import org.bftdc.internal.wsat.AfterSync;
import org.bftdc.internal.wsat.Mailbox;
import org.bftdc.internal.wsat.PrivateGroup;
import org.bftdc.internal.wsat.SendResult;
import org.bftdc.internal.wsat.Subordinate;
import org.bftdc.internal.wsat.Ticket;
import org.bftdc.internal.wsat.Wire;
import org.bftdc.internal.wsdl.Dialect;
import org.bftdc.internal.wsdl.Endpoint;
import org.bftdc.internal.wsdl.Notice;
import org.bftdc.internal.wsdl.Notification;
import org.bftdc.internal.wsdl.Port;
import org.bftdc.internal.wsdl.Soap;
import org.bftdc.internal.wsdl.SoapFault;
import org.jspecify.annotations.Nullable;

/** One adapter with its real machine, on a store in memory and a clock that a test turns. */
final class TableFixture implements Wire, Store {
  /** Which side of WS-AT the adapter plays. */
  enum Side {
    COORDINATOR,
    PARTICIPANT,
    COMPLETION
  }

  private static final Digest ID = Digest.of(new byte[] {1});
  private static final long LIFE = 100_000;

  /** What went to the peer, and what the inner machine did. */
  final List<String> seen = new ArrayList<>();

  final NavigableMap<String, byte[]> entries;
  private final PrivateGroup group = new PrivateGroup();
  private final Side side;
  private final boolean groupKnows;
  private final Endpoint peer;
  final Machine machine;
  private final EffectLoop loop;
  private final List<Event> answers = new ArrayList<>();
  private final Signed<Activation> activation = group.activate(ID, 0, LIFE);
  final BranchKey key = new BranchKey(activation.tx(), ID);
  private Signed<Registration> registration;
  private long now;

  TableFixture(Side side, NavigableMap<String, byte[]> entries) {
    this(side, Dialect.V2006, entries);
  }

  TableFixture(Side side, Dialect dialect, NavigableMap<String, byte[]> entries) {
    this(side, dialect, entries, false);
  }

  /** A group that knows the transaction leaves inquiries to the script. */
  TableFixture(
      Side side, Dialect dialect, NavigableMap<String, byte[]> entries, boolean groupKnows) {
    this.groupKnows = groupKnows;
    this.side = side;
    peer =
        new Endpoint(
            Soap.V12, dialect, "http://127.0.0.1:1/peer", List.of("<p xmlns=\"urn:p\">1</p>"));
    this.entries = entries;
    Mailbox mailbox = new Mailbox(this, id());
    ProtocolSettings tuning = ProtocolSettings.DEFAULT;
    Machine participant = group.participant(tuning, this);
    machine =
        switch (side) {
          case COORDINATOR -> new StockBranches(participant, group.party(), mailbox, tuning, this);
          case PARTICIPANT -> new Subordinate(participant, group, mailbox, tuning, this);
          case COMPLETION ->
              new StockInitiators(
                  group.party(), mailbox, tuning, this, tx -> List.of(), set -> false);
        };
    loop = new EffectLoop(machine, this);
    registration = registration(Durability.DURABLE);
    handle(new Event.Start());
  }

  private Signed<Registration> registration(Durability durability) {
    return group.party().sign(key.tx(), new Registration(ID, durability, "private:/"));
  }

  /** Plays steps that are separated by spaces. A capitalised one is a message from the peer. */
  TableFixture play(String script) {
    for (String step : script.split(" +", -1)) {
      switch (step) {
        case "" -> {}
        case "volatile" -> registration = registration(Durability.VOLATILE);
        case "open" -> open(registration.statement().durability());
        case "registered" ->
            handle(
                side == Side.PARTICIPANT
                    ? new Subordinate.Answered(registration.digest(), peer, "")
                    : group.registered(registration, null));
        case "refused" ->
            handle(
                side == Side.PARTICIPANT
                    ? new Subordinate.Answered(registration.digest(), null, "no")
                    : group.registered(registration, "no"));
        case "prepare" -> handle(group.prepare(activation, registration));
        case "commit", "abort" -> decide(Outcome.valueOf(step.toUpperCase(Locale.ROOT)));
        case "yes" -> handle(new BranchEvent.Voted(key, Choice.PREPARED, List.of()));
        case "readonly" -> handle(new BranchEvent.Voted(key, Choice.READ_ONLY, List.of()));
        case "no" -> handle(new BranchEvent.Voted(key, Choice.ABORTED, List.of()));
        case "fail" -> handle(new BranchEvent.WorkFailed(key));
        case "applied" -> handle(new BranchEvent.Applied(key, Ending.CLEAN));
        case "delivered" -> handle(new StockInitiators.Delivered(key.tx()));
        case "pause" -> pass(2_000);
        case "grace" -> pass(ProtocolSettings.DEFAULT.voteTimeout() / 4);
        case "timeout" -> pass(ProtocolSettings.DEFAULT.voteTimeout());
        case "hours" -> pass(ProtocolSettings.DEFAULT.maxExpiry());
        case "days" -> pass(2 * ProtocolSettings.DEFAULT.retention());
        default ->
            hear(
                Stream.of(Notice.values())
                    .filter(n -> n.element().getLocalPart().equals(step))
                    .findFirst()
                    .orElseThrow());
      }
    }
    return this;
  }

  private void open(Durability durability) {
    switch (side) {
      case COORDINATOR ->
          handle(
              new StockBranches.Join(
                  key, activation, null, durability, peer, null, new CompletableFuture<>()));
      case PARTICIPANT ->
          handle(
              new Subordinate.Under(
                  peer, new BranchEvent.Enlist(key, activation, durability, "books")));
      case COMPLETION -> {
        handle(new StockInitiators.Activate(ID, LIFE, new CompletableFuture<>()));
        handle(new StockInitiators.RegisterInitiator(key.tx(), peer, new CompletableFuture<>()));
      }
    }
  }

  private void decide(Outcome outcome) {
    Event.Received told = (Event.Received) group.outcome(registration, outcome);
    handle(
        side != Side.COMPLETION
            ? told
            : new Event.Received(
                told.from(), new Message(Kind.RESULT, key.tx(), told.message().records())));
  }

  private void pass(long millis) {
    now += millis;
    if (machine.deadline() <= now) {
      handle(new Event.Tick());
    }
  }

  private void hear(Notice notice) {
    handle(new Mailbox.Heard(Ticket.of(registration), notification(notice)));
  }

  private Notification notification(Notice notice) {
    return new Notification(
        Port.valueOf(side.name()),
        notice,
        "",
        null,
        List.of(peer),
        List.of(peer),
        new CompletableFuture<>());
  }

  /** An operator's order for the branch. */
  TableFixture settle(Outcome outcome) {
    handle(
        new BranchEvent.Settle(
            new Settlement(key, "", outcome, now, "operator", "reason", Ending.RETRY, null)));
    return this;
  }

  /** Prepared, with a ticket that this store did not issue. */
  TableFixture claim(BranchKey branch) {
    handle(
        new Mailbox.Claimed(
            new Ticket(Ticket.Use.DURABLE, branch.tx(), branch.id()),
            notification(Notice.PREPARED)));
    return this;
  }

  String state() {
    return (machine instanceof StockBranches branches
            ? branches.state(registration.digest())
            : machine instanceof Subordinate subordinate
                ? subordinate.state(registration.digest())
                : ((StockInitiators) machine).state(key.tx()))
        .name();
  }

  private void handle(Event event) {
    loop.handle(event, new Now(now, now), this::observe);
    loop.flush();
    if (!answers.isEmpty()) {
      handle(answers.remove(0));
    }
  }

  private void observe(Effect effect) {
    if (effect instanceof AfterSync afterSync) {
      afterSync.action().run();
    } else if (effect instanceof Effect.Send send && send.message().kind() == Kind.INQUIRY) {
      if (!groupKnows) {
        answers.add(group.notKnown(send.message()));
      }
    } else if (effect instanceof BranchCall.Prepare) {
      seen.add("prepare");
    } else if (effect instanceof BranchCall.Apply apply) {
      seen.add("apply:" + apply.outcome());
    } else if (effect instanceof Effect.Send send && !send.message().records().isEmpty()) {
      Statement statement = send.message().records().get(0).statement();
      if (statement instanceof Vote vote) {
        seen.add("vote:" + vote.choice());
      } else if (statement instanceof Ack ack) {
        seen.add("ack:" + ack.outcome());
      } else if (statement instanceof Request request) {
        seen.add("request:" + request.wanted());
      }
    }
  }

  @Override
  public void tell(
      Endpoint to, Notice notice, Port from, String ticket, Consumer<SendResult> result) {
    assertThat(to).isEqualTo(peer);
    seen.add(notice.element().getLocalPart());
  }

  @Override
  public boolean canAnswer(Notification about) {
    return true;
  }

  @Override
  public void answer(Notification about, Notice notice) {
    seen.add(notice.element().getLocalPart());
  }

  @Override
  public void sendFault(@Nullable Notification about, @Nullable Endpoint known, SoapFault fault) {
    seen.add(fault.code().getLocalPart());
  }

  @Override
  public CompletableFuture<Endpoint> register(
      Endpoint service, String protocol, Port port, String ticket) {
    seen.add("Register");
    return new CompletableFuture<>();
  }

  @Override
  public void write(List<Effect.Write> writes) {
    writes.forEach(write -> entries.compute(write.key(), (name, old) -> write.value()));
  }

  @Override
  public Digest id() {
    return ID;
  }

  @Override
  public void sync() {
    // Memory is all the disk that there is.
  }

  @Override
  public byte @Nullable [] get(String name) {
    return entries.get(name);
  }

  @Override
  public SortedMap<String, byte[]> scan(String from, String to, int limit) {
    SortedMap<String, byte[]> found = new TreeMap<>();
    entries.subMap(from, to).entrySet().stream()
        .limit(limit)
        .forEach(e -> found.put(e.getKey(), e.getValue()));
    return found;
  }
}
