package org.bftdc.internal.wsat.coordinator;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.security.SecureRandom;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.bftdc.internal.node.serve.Engine;
import org.bftdc.internal.protocol.participant.BranchKey;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Durability;
import org.bftdc.internal.protocol.record.Invitation;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Text;
import org.bftdc.internal.protocol.rules.RecordSigner;
import org.bftdc.internal.runtime.NodeContext;
import org.bftdc.internal.runtime.call.CallException;
import org.bftdc.internal.runtime.call.Gate;
import org.bftdc.internal.runtime.call.Scope;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.runtime.soap.SoapCodec;
import org.bftdc.internal.wsat.Mailbox;
import org.bftdc.internal.wsat.Product;
import org.bftdc.internal.wsat.StockCoordinators;
import org.bftdc.internal.wsat.Subordinate;
import org.bftdc.internal.wsat.Ticket;
import org.bftdc.internal.wsat.WsatTransport;
import org.bftdc.internal.wsdl.ContextXml;
import org.bftdc.internal.wsdl.Dialect;
import org.bftdc.internal.wsdl.Endpoint;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.Names;
import org.bftdc.internal.wsdl.Port;
import org.bftdc.internal.wsdl.RecordXml;
import org.bftdc.internal.wsdl.SoapFault;
import org.bftdc.internal.wsdl.StockXml;
import org.bftdc.internal.wsdl.Xml;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.w3c.dom.Element;

/** The Activation and Registration services that stock peers use. */
public final class WsatCoordinator {
  private static final Logger LOG = Log.of(WsatCoordinator.class);

  /** For a request with no Expires, as for our own initiator. */
  private static final long DEFAULT_LIFE = 30_000;

  /** Few enough that waiting Registers leave the server threads for the messages that end them. */
  private static final int MAX_REGISTERING = 64;

  private final NodeContext node;
  private final CoordinatorBackend backend;
  private final RecordSigner recordSigner;
  private final WsatTransport wsatTransport;
  private final StockCoordinators stockCoordinators;
  private final SecureRandom random = new SecureRandom();
  private final Semaphore registering = new Semaphore(MAX_REGISTERING);
  private final Participants participants;
  private final StockInitiators initiators;
  private final Mailbox initiatorMailbox;

  /** The participants of transactions that are interposed under a stock coordinator. */
  private final @Nullable Participants interposed;

  private final AtomicBoolean warnedOfMetro = new AtomicBoolean();

  /** The machine that stock participants join, and its mailbox. */
  record Participants(Mailbox mailbox, StockBranches branches) {}

  WsatCoordinator(
      NodeContext node,
      CoordinatorBackend backend,
      WsatTransport wsatTransport,
      Participants participants,
      @Nullable Participants interposed,
      Mailbox initiatorMailbox,
      StockInitiators initiators) {
    this.node = node;
    this.backend = backend;
    this.wsatTransport = wsatTransport;
    this.participants = participants;
    this.interposed = interposed;
    this.initiatorMailbox = initiatorMailbox;
    this.initiators = initiators;
    recordSigner = backend.recordSigner();
    stockCoordinators = new StockCoordinators(node);
  }

  void serve(Engine engine) throws IOException {
    List<Mailbox> mailboxes =
        interposed == null
            ? List.of(participants.mailbox())
            : List.of(participants.mailbox(), interposed.mailbox());
    wsatTransport.listen(
        Port.COORDINATOR,
        Mailbox.route(mailboxes, Set.of(Ticket.Use.DURABLE, Ticket.Use.VOLATILE)));
    wsatTransport.listen(
        Port.COMPLETION, Mailbox.route(List.of(initiatorMailbox), Set.of(Ticket.Use.COMPLETION)));
    engine.serve(
        Port.ACTIVATION, new Operation(wsatTransport, "CreateCoordinationContext", this::activate));
    engine.serve(Port.REGISTRATION, new Operation(wsatTransport, "Register", this::register));
  }

  /** The transaction that a context names, if this node may take part in it. */
  public Scope adopt(Element context) throws SoapFault {
    Optional<Scope> ofGroup = SoapCodec.readContext(node, recordSigner, context);
    if (ofGroup.isPresent()) {
      return ofGroup.get();
    }
    Element ticket =
        Endpoint.parameter(StockXml.required(context, "RegistrationService"), Endpoint.TICKET);
    Optional<Scope> own = ticket == null ? Optional.empty() : find(Xml.text(ticket));
    return own.isPresent() ? own.get() : stockCoordinators.join(context);
  }

  /** Admits a call to the transaction. The caller must close what this returns. */
  public ProxiedCall beginCall(Scope scope) throws SoapFault {
    Participants joined = participantsOf(scope);
    Digest tx = scope.activation().tx();
    CompletableFuture<CallId> id = new CompletableFuture<>();
    joined.mailbox().await(new ProxiedCalls.Begin(tx, id));
    return new ProxiedCall(scope, result(id), joined.mailbox(), joined.branches());
  }

  private Participants participantsOf(Scope scope) {
    return scope.superior() == null ? participants : requireNonNull(interposed);
  }

  /** Adds the context with which a proxied call goes to the server. */
  public Element writeContext(Element parent, Dialect dialect, ProxiedCall call) throws SoapFault {
    Element context = writeContext(parent, dialect, call.scope());
    Element identifier = StockXml.required(context, "Identifier");
    identifier.setTextContent(call.id.identifier(Xml.text(identifier)));
    Endpoint.addParameter(
        StockXml.required(context, "RegistrationService"), CallId.ELEMENT, call.id.text());
    return context;
  }

  /** Adds a context for the transaction whose RegistrationService is this WS-AT coordinator. */
  private Element writeContext(Element parent, Dialect dialect, Scope scope) {
    Signed<Activation> activation = scope.activation();
    String address = Port.REGISTRATION.at(node.config().self().url());
    long now = node.clock().millis();
    boolean ofMember = backend.member() || !activation.signer().equals(recordSigner.self());
    if (scope.superior() == null && ofMember) {
      return ContextXml.invite(
          ContextXml.write(parent, dialect, activation, address, now), scope.invitation());
    }
    Element service =
        ContextXml.begin(
            parent,
            dialect,
            "urn:bftdc:plain:" + activation.tx(),
            activation.statement().expires() - now);
    Digest nonce = scope.superior() == null ? Digest.ZERO : activation.statement().nonce();
    Endpoint.write(
        service,
        address,
        initiatorMailbox.tickets().seal(new Ticket(Ticket.Use.CONTEXT, activation.tx(), nonce)));
    return (Element) service.getParentNode();
  }

  private Optional<Scope> find(String contextTicket) {
    return initiatorMailbox
        .tickets()
        .open(contextTicket)
        .filter(ticket -> ticket.use() == Ticket.Use.CONTEXT)
        .flatMap(
            ticket ->
                ticket.branch().equals(Digest.ZERO)
                    ? initiators.find(ticket.tx()).map(Scope::new)
                    : stockCoordinators.find(ticket.branch()));
  }

  private Consumer<Element> activate(Envelope envelope, Element request) throws SoapFault {
    StockXml.checkType(request);
    long life =
        Math.min(StockXml.expires(request, DEFAULT_LIFE), node.config().tuning().maxExpiry());
    Element current = StockXml.child(request, "CurrentContext");
    Scope scope;
    if (current != null) {
      scope = adopt(current);
    } else {
      CompletableFuture<Signed<Activation>> begun = new CompletableFuture<>();
      // A plain coordinator's own transactions need no invitation, since a ticket protects them.
      Invitation.Pair pair = backend.member() ? recordSigner.newInvitation() : null;
      initiatorMailbox.await(
          new StockInitiators.Activate(
              Digest.random(random), life, pair == null ? null : pair.key(), begun));
      scope = Scope.begun(result(begun), pair, Gate.OPEN);
    }
    return response -> writeContext(response, Dialect.of(request), scope);
  }

  private Consumer<Element> register(Envelope envelope, Element request) throws SoapFault {
    Dialect dialect = Dialect.of(request);
    String protocol = Xml.text(StockXml.required(request, "ProtocolIdentifier"));
    Optional<Durability> durability =
        Stream.of(Durability.values())
            .filter(d -> dialect.uri(Names.protocol(d)).equals(protocol))
            .findFirst();
    if (durability.isEmpty() && !protocol.equals(dialect.uri(Names.COMPLETION))) {
      throw new SoapFault(
          Names.wscoor("InvalidProtocol"), "WS-AT " + dialect + " has no protocol " + protocol);
    }
    Endpoint peer =
        Endpoint.read(StockXml.required(request, "ParticipantProtocolService"), envelope.version());
    wsatTransport.check(peer, "the ParticipantProtocolService");
    Scope scope = scopeOf(envelope);
    if (!registering.tryAcquire()) {
      throw StockXml.cannotRegister("busy: " + MAX_REGISTERING + " registrations are under way");
    }
    try {
      CompletableFuture<String> answer = new CompletableFuture<>();
      Digest tx = scope.activation().tx();
      if (durability.isEmpty()) {
        initiatorMailbox.await(new StockInitiators.RegisterInitiator(tx, peer, answer));
      } else {
        BranchKey key = new BranchKey(tx, Digest.random(random));
        participantsOf(scope)
            .mailbox()
            .await(
                Subordinate.enlisting(
                    scope,
                    new StockBranches.Join(
                        key,
                        scope.activation(),
                        scope.invitation(),
                        durability.get(),
                        peer,
                        callOf(envelope, peer),
                        answer)));
      }
      String ticket = result(answer);
      Port port = durability.isEmpty() ? Port.COMPLETION : Port.COORDINATOR;
      return response ->
          Endpoint.write(
              StockXml.add(response, "CoordinatorProtocolService"),
              port.at(node.config().self().url()),
              ticket);
    } finally {
      registering.release();
    }
  }

  /** The proxied call that a Register comes from, if it comes from one. */
  private @Nullable CallId callOf(Envelope envelope, Endpoint peer) throws SoapFault {
    String echoed = envelope.text(CallId.ELEMENT);
    if (echoed == null && Product.of(peer) == Product.METRO && !warnedOfMetro.getAndSet(true)) {
      LOG.warn(
          "{} was not called through a gateway's proxy: Metro runs a transaction's second call outside that transaction, and only the proxy prevents it",
          Text.line(peer.address()));
    }
    return echoed == null ? null : CallId.parse(echoed);
  }

  /** The transaction whose reference parameter a Register echoes. */
  private Scope scopeOf(Envelope envelope) throws SoapFault {
    Element echoed = envelope.find(ContextXml.ACTIVATION);
    if (echoed == null) {
      return find(Objects.toString(envelope.text(Endpoint.TICKET), ""))
          .orElseThrow(
              () ->
                  StockXml.cannotRegister(
                      "the transaction is not open here, or the Register does not echo its context's reference parameter"));
    }
    try {
      Signed<?> record = RecordXml.decode(echoed);
      if (!record.is(Activation.class)) {
        throw SoapFault.sender("the reference parameter is no Activation");
      }
      return Scope.join(
          node,
          recordSigner,
          record.as(Activation.class),
          ContextXml.invitation(envelope.text(ContextXml.INVITATION)));
    } catch (SoapFault | CallException e) {
      throw StockXml.cannotRegister(Errors.cause(e));
    }
  }

  private <T> T result(CompletableFuture<T> future) throws SoapFault {
    try {
      // The machines answer by the registration timeout; the margin only covers a node that stops.
      return future.get(
          node.config().tuning().registrationTimeout() + 5_000, TimeUnit.MILLISECONDS);
    } catch (ExecutionException e) {
      throw e.getCause() instanceof SoapFault fault ? fault : SoapFault.receiver(Errors.cause(e));
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw SoapFault.receiver("the node is stopping");
    } catch (TimeoutException e) {
      throw SoapFault.receiver("the node has stopped");
    }
  }
}
