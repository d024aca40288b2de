package org.bftdc.internal.initiator;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import org.bftdc.internal.node.Host;
import org.bftdc.internal.protocol.machine.ProtocolSettings;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.runtime.NodeContext;
import org.bftdc.internal.runtime.call.Downstream;
import org.bftdc.internal.runtime.call.Scope;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.soap.StockContext;
import org.bftdc.internal.wsat.SendResult;
import org.bftdc.internal.wsat.StockCoordinators;
import org.bftdc.internal.wsat.Ticket;
import org.bftdc.internal.wsat.Tickets;
import org.bftdc.internal.wsat.WsatTransport;
import org.bftdc.internal.wsat.coordinator.WsatFactory;
import org.bftdc.internal.wsdl.ContextXml;
import org.bftdc.internal.wsdl.Endpoint;
import org.bftdc.internal.wsdl.Names;
import org.bftdc.internal.wsdl.Notice;
import org.bftdc.internal.wsdl.Notification;
import org.bftdc.internal.wsdl.Port;
import org.bftdc.internal.wsdl.Soap;
import org.bftdc.internal.wsdl.Xml;

/**
 * The Completion protocol under a stock coordinator. Such a coordinator tells an outcome once and
 * cannot be asked later, so there is nothing worth storing.
 */
final class StockCompletions implements Coordination {
  private static final int ATTEMPTS = 3;

  private record Begun(
      Endpoint coordinator,
      long expires,
      AtomicBoolean asked,
      CompletableFuture<Optional<Boolean>> outcome) {}

  private final NodeContext node;
  private final Endpoint activation;
  private final WsatTransport wsatTransport;
  private final StockCoordinators stockCoordinators;
  private final Tickets tickets = new Tickets(Digest.random(new SecureRandom()));

  /** Oldest first. Those that have ended or expired make room for new ones. */
  private final Map<Digest, Begun> recent = new LinkedHashMap<>();

  private StockCompletions(Host host, String activation) {
    this.node = host.context();
    this.activation = new Endpoint(Soap.V11, activation, List.of());
    this.wsatTransport = WsatFactory.transport(host);
    this.stockCoordinators = new StockCoordinators(host.context());
  }

  static StockCompletions start(Host host, String activation) throws IOException {
    host.machines().checkRole(Role.INITIATOR);
    StockCompletions completions = new StockCompletions(host, activation);
    completions.wsatTransport.listen(Port.INITIATOR, completions::hear);
    return completions;
  }

  @Override
  public Scope open(Duration expiry) throws IOException {
    makeRoom();
    try {
      Scope scope =
          wsatTransport
              .request(
                  activation,
                  "CreateCoordinationContext",
                  Port.INITIATOR,
                  request -> {
                    Xml.add(request, Names.wscoor("Expires"), Long.toString(expiry.toMillis()));
                    Xml.add(request, Names.wscoor("CoordinationType"), Names.WSAT);
                  },
                  response -> stockCoordinators.join(Xml.required(response, ContextXml.CONTEXT)))
              .join();
      Digest tx = scope.activation().tx();
      Endpoint registration = ((StockContext) requireNonNull(scope.superior())).registration();
      Endpoint coordinator =
          wsatTransport.register(registration, Names.COMPLETION, Port.INITIATOR, ticket(tx)).join();
      long expires = scope.activation().statement().expires();
      synchronized (recent) {
        recent.put(
            tx, new Begun(coordinator, expires, new AtomicBoolean(), new CompletableFuture<>()));
      }
      return scope;
    } catch (CompletionException e) {
      throw new IOException(
          "cannot begin a transaction at "
              + activation.address()
              + " (stock-activation): "
              + Errors.cause(e),
          e);
    }
  }

  private void makeRoom() throws IOException {
    ProtocolSettings tuning = node.config().tuning();
    long longAgo = node.clock().millis() - tuning.voteTimeout();
    synchronized (recent) {
      Iterator<Begun> all = recent.values().iterator();
      while (recent.size() >= tuning.maxOpen()) {
        if (!all.hasNext()) {
          throw new IOException("busy: " + tuning.maxOpen() + " transactions are open (max-open)");
        }
        Begun begun = all.next();
        if (begun.outcome().isDone() || begun.expires() < longAgo) {
          all.remove();
        }
      }
    }
  }

  @Override
  public CompletableFuture<Optional<Boolean>> complete(
      Digest tx, boolean commit, Downstream downstream) {
    find(tx)
        .filter(begun -> !begun.asked().getAndSet(true))
        .ifPresent(
            begun -> {
              send(tx, begun, commit ? Notice.COMMIT : Notice.ROLLBACK, ATTEMPTS);
              if (!commit) {
                begun.outcome().complete(Optional.of(false));
              }
            });
    return ask(tx);
  }

  /** Repeats only what was surely not taken: some coordinators fault on a second Commit. */
  private void send(Digest tx, Begun begun, Notice notice, int attempts) {
    wsatTransport.tell(
        begun.coordinator(),
        notice,
        Port.INITIATOR,
        ticket(tx),
        delivery -> {
          if (delivery == SendResult.NOT_TAKEN && attempts > 1) {
            CompletableFuture.delayedExecutor(
                    node.config().tuning().voteTimeout() / ATTEMPTS, TimeUnit.MILLISECONDS)
                .execute(() -> send(tx, begun, notice, attempts - 1));
          }
        });
  }

  @Override
  public CompletableFuture<Optional<Boolean>> ask(Digest tx) {
    // A copy, since callers cancel what they have stopped waiting for.
    return find(tx)
        .map(begun -> begun.outcome().copy())
        .orElseGet(() -> CompletableFuture.completedFuture(Optional.empty()));
  }

  @Override
  public String problems() {
    return "; the coordinator is the single one at " + activation.address() + " (stock-activation)";
  }

  private void hear(Notification message) {
    Optional<Boolean> committed =
        message.notice() == Notice.FAULT
            ? Optional.empty()
            : Optional.of(message.notice() == Notice.COMMITTED);
    tickets
        .open(message.ticket())
        .flatMap(ticket -> find(ticket.tx()))
        .ifPresent(begun -> begun.outcome().complete(committed));
  }

  private Optional<Begun> find(Digest tx) {
    synchronized (recent) {
      return Optional.ofNullable(recent.get(tx));
    }
  }

  private String ticket(Digest tx) {
    return tickets.seal(new Ticket(Ticket.Use.COMPLETION, tx, Digest.ZERO));
  }
}
