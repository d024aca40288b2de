package org.bftdc.internal.wsat;

import java.io.IOException;
import java.net.URI;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Stream;
import javax.xml.namespace.QName;
import org.apache.axis2.AxisFault;
import org.bftdc.internal.node.serve.Engine;
import org.bftdc.internal.protocol.record.Text;
import org.bftdc.internal.runtime.NodeContext;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.runtime.loop.WorkerPool;
import org.bftdc.internal.runtime.send.Http;
import org.bftdc.internal.runtime.send.SignedClient;
import org.bftdc.internal.wsdl.Dialect;
import org.bftdc.internal.wsdl.Endpoint;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.Names;
import org.bftdc.internal.wsdl.Notice;
import org.bftdc.internal.wsdl.Notification;
import org.bftdc.internal.wsdl.Port;
import org.bftdc.internal.wsdl.SoapFault;
import org.bftdc.internal.wsdl.StockXml;
import org.bftdc.internal.wsdl.Xml;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.w3c.dom.Element;

/** Sends unsigned messages to stock peers, and only to addresses that the configuration allows. */
public final class WsatTransport implements Wire, AutoCloseable {
  private static final Logger LOG = Log.of(WsatTransport.class);

  /** For a message's wait in its lane and its exchange together. */
  private static final Duration TIMEOUT = Duration.ofSeconds(20);

  private static final int UNAVAILABLE = 503;
  private static final int THREADS_PER_PEER = 16;
  private static final int MAX_WAITING = 4096;

  private final NodeContext node;
  private final SignedClient signedClient;
  private final Http http;
  private final Engine engine;

  /** By host and port, so that a peer that hangs delays no other. The configuration bounds them. */
  private final Map<String, ExecutorService> lanes = new ConcurrentHashMap<>();

  /** Requests whose response may come as a message of its own, by MessageID. */
  private final Map<String, CompletableFuture<Envelope>> awaited = new ConcurrentHashMap<>();

  private final Set<String> failing = ConcurrentHashMap.newKeySet();
  private volatile boolean closed;

  public WsatTransport(NodeContext node, SignedClient signedClient, Http http, Engine engine) {
    this.node = node;
    this.signedClient = signedClient;
    this.http = http;
    this.engine = engine;
  }

  /** Refuses an endpoint that this node would never send to. */
  public void check(Endpoint endpoint, String what) throws SoapFault {
    if (!allowed(endpoint)) {
      throw StockXml.invalid(
          "the setting dial of "
              + node.name()
              + " does not allow "
              + what
              + " "
              + endpoint.address());
    }
  }

  private boolean allowed(Endpoint endpoint) {
    return !Dialect.isPlaceholder(endpoint.address()) && signedClient.mayDial(endpoint.address());
  }

  @Override
  public void tell(
      Endpoint to, Notice notice, Port from, String ticket, Consumer<SendResult> result) {
    post(
        to,
        () -> notification(to, notice, from, ticket),
        response -> result.accept(SendResult.TAKEN),
        (delivery, e) -> result.accept(delivery));
  }

  private Envelope notification(Endpoint to, Notice notice, Port from, String ticket) {
    Dialect dialect = to.dialect();
    Envelope envelope = to.envelope(dialect.action(notice, from));
    Consumer<String> refer = header -> refer(envelope, dialect.wsa(header), own(from), ticket);
    boolean realReplyTo =
        node.config().stock().needsRealReplyTo(to.address())
            || (dialect.senderInReplyTo() && Product.of(to).safeWithReplyTo());
    if (!notice.terminal() && realReplyTo) {
      refer.accept("ReplyTo");
    } else {
      noReply(envelope, dialect);
    }
    if (!notice.terminal() && !dialect.senderInReplyTo()) {
      refer.accept("From");
    }
    refer.accept("FaultTo");
    Xml.add(envelope.body(), dialect.name(notice.element()));
    return envelope;
  }

  @Override
  public boolean canAnswer(Notification about) {
    return about.senders().stream().anyMatch(this::allowed);
  }

  @Override
  public void answer(Notification about, Notice notice) {
    about.senders().stream()
        .filter(this::allowed)
        .findFirst()
        .ifPresentOrElse(
            sender -> tell(sender, notice, about.port(), about.ticket()),
            () ->
                about
                    .refusal()
                    .complete(
                        StockXml.unknownTransaction(
                            "the transaction is over, and the message has no From or ReplyTo that the setting dial allows")));
  }

  @Override
  public void sendFault(@Nullable Notification about, @Nullable Endpoint known, SoapFault fault) {
    Optional<Endpoint> target =
        Stream.concat(
                about == null ? Stream.empty() : about.faultTargets().stream(),
                Stream.ofNullable(known))
            .filter(endpoint -> allowed(endpoint) && Product.of(endpoint).takesFaults())
            .findFirst();
    if (target.isPresent()) {
      reply(target.get(), about == null ? null : about.messageId(), fault);
    } else if (about != null) {
      about.refusal().complete(fault);
    }
  }

  /** Sends a fault as a message of its own. */
  public void reply(Endpoint to, @Nullable String relatesTo, SoapFault fault) {
    SoapFault translated = to.dialect().translate(fault);
    reply(to, to.dialect().action(translated), relatesTo, translated::writeTo);
  }

  /** Sends a response as a message of its own. */
  public void reply(
      Endpoint to, String action, @Nullable String relatesTo, Consumer<Envelope> body) {
    post(
        to,
        () -> {
          Envelope envelope = to.envelope(action);
          noReply(envelope, to.dialect());
          if (relatesTo != null) {
            envelope.add(to.dialect().name(Envelope.RELATES_TO), relatesTo);
          }
          body.accept(envelope);
          return envelope;
        },
        response -> {},
        (delivery, e) -> {});
  }

  @Override
  public CompletableFuture<Endpoint> register(
      Endpoint service, String protocol, Port port, String ticket) {
    return request(
        service,
        "Register",
        port,
        register -> {
          StockXml.add(register, "ProtocolIdentifier")
              .setTextContent(service.dialect().uri(protocol));
          Endpoint.write(StockXml.add(register, "ParticipantProtocolService"), own(port), ticket);
        },
        response -> {
          Endpoint coordinator =
              Endpoint.read(
                  StockXml.required(response, "CoordinatorProtocolService"), service.version());
          check(coordinator, "the CoordinatorProtocolService");
          return coordinator;
        });
  }

  /** Reads a response's element. */
  public interface Reading<T> {
    T read(Element response) throws SoapFault;
  }

  /**
   * Sends a WS-Coordination request.
   *
   * @param port where a peer that needs a real ReplyTo is to send its response
   */
  @SuppressWarnings("FutureReturnValueIgnored") // Every failure reaches the returned future.
  public <T> CompletableFuture<T> request(
      Endpoint service, String name, Port port, Consumer<Element> content, Reading<T> reading) {
    if (awaited.size() >= MAX_WAITING) {
      return CompletableFuture.failedFuture(new IOException("busy: too many open requests"));
    }
    Dialect dialect = service.dialect();
    Envelope envelope = service.envelope(Names.action(dialect.wscoor(name)));
    content.accept(Xml.add(envelope.body(), dialect.wscoor(name)));
    boolean duplex = node.config().stock().needsRealReplyTo(service.address());
    refer(envelope, dialect.wsa("ReplyTo"), duplex ? own(port) : dialect.anonymous(), "");
    String id = envelope.first(dialect.name(Envelope.MESSAGE_ID)).orElseThrow();
    CompletableFuture<Envelope> response = new CompletableFuture<>();
    awaited.put(id, response);
    response
        .orTimeout(TIMEOUT.toMillis(), TimeUnit.MILLISECONDS)
        .whenComplete((done, failure) -> awaited.remove(id));
    post(
        service,
        () -> envelope,
        http -> {
          if (http.body().length > 0) {
            response.complete(http.envelope());
          } else if (!duplex) {
            throw SoapFault.receiver("no response came; see the setting real-reply-to");
          }
        },
        (delivery, e) -> response.completeExceptionally(e));
    return response.thenCompose(
        answer -> {
          try {
            SoapFault fault = answer.fault();
            return fault != null
                ? CompletableFuture.failedFuture(fault)
                : CompletableFuture.completedFuture(
                    reading.read(StockXml.payload(answer, Names.wscoor(name + "Response"))));
          } catch (SoapFault e) {
            return CompletableFuture.failedFuture(e);
          }
        });
  }

  /** Takes a notification. */
  public interface Listener {
    void hear(Notification notification) throws SoapFault;
  }

  /** Opens a port for notifications, and for the responses that come as messages of their own. */
  public void listen(Port port, Listener listener) throws AxisFault {
    engine.serve(
        port,
        envelope -> {
          Optional<CompletableFuture<Envelope>> request =
              envelope.first(Dialect.of(envelope).name(Envelope.RELATES_TO)).map(awaited::get);
          if (request.isPresent()) {
            request.get().complete(envelope);
            return null;
          }
          SoapFault theirs = envelope.fault();
          if (theirs != null) {
            LOG.warn(
                "a stock peer sent {} the fault {}: {}",
                port.service(),
                Text.line(theirs.code().getLocalPart()),
                theirs.reason());
          }
          Notification notification = Notification.read(port, envelope);
          listener.hear(notification);
          if (notification.refusal().isDone()) {
            throw notification.refusal().join();
          }
          return null;
        });
  }

  private interface Taken {
    void accept(Http.Response response) throws SoapFault;
  }

  private void post(
      Endpoint to,
      Supplier<Envelope> message,
      Taken taken,
      BiConsumer<SendResult, Exception> failed) {
    if (closed) {
      failed.accept(SendResult.NOT_TAKEN, new IOException("the node has stopped"));
      return;
    }
    if (!allowed(to)) {
      String problem = "the setting dial does not allow " + Text.line(to.address());
      LOG.warn("{}", problem);
      failed.accept(SendResult.NOT_TAKEN, new IOException(problem));
      return;
    }
    String peer = URI.create(to.address()).getAuthority();
    long deadline = System.nanoTime() + TIMEOUT.toNanos();
    Runnable busy =
        () ->
            failed.accept(
                SendResult.NOT_TAKEN, new IOException("busy: too many messages wait for " + peer));
    Runnable send =
        () -> {
          Duration left = Duration.ofNanos(deadline - System.nanoTime());
          // A message that times out may have arrived, so one with little time left is not sent.
          if (left.compareTo(TIMEOUT.dividedBy(2)) < 0) {
            busy.run();
          } else {
            exchange(peer, to, message, left, taken, failed);
          }
        };
    try {
      lanes.computeIfAbsent(peer, key -> lane()).execute(send);
    } catch (RejectedExecutionException e) {
      busy.run();
    }
  }

  private void exchange(
      String peer,
      Endpoint to,
      Supplier<Envelope> message,
      Duration timeout,
      Taken taken,
      BiConsumer<SendResult, Exception> failed) {
    Product product = Product.of(to);
    boolean turnedAway = false;
    try {
      Http.Response response =
          product.sharesConnections()
              ? http.post(to.address(), message.get(), timeout)
              : postAndClose(to, message.get(), timeout);
      if (response.status() / 100 != 2) {
        // Some relays say 503 of a request that did arrive, and a repeat can cost Metro a commit.
        turnedAway = response.status() == UNAVAILABLE && product != Product.METRO;
        SoapFault fault = response.body().length == 0 ? null : response.envelope().fault();
        throw fault != null ? fault : SoapFault.receiver("HTTP status " + response.status());
      }
      failing.remove(peer);
      taken.accept(response);
    } catch (IOException | SoapFault | RuntimeException e) {
      if (failing.add(peer) && !closed) {
        LOG.warn("{} did not take a message: {}", Text.line(to.address()), Errors.cause(e));
      }
      failed.accept(turnedAway ? SendResult.NOT_TAKEN : SendResult.after(e), e);
    }
  }

  private Http.Response postAndClose(Endpoint to, Envelope envelope, Duration timeout)
      throws IOException {
    Map<String, String> headers = new HashMap<>(envelope.httpHeaders());
    headers.put("Connection", "close");
    return http.post(to.address(), headers, envelope.bytes(), timeout);
  }

  private ExecutorService lane() {
    return new WorkerPool(node.name() + "-dial", THREADS_PER_PEER, MAX_WAITING);
  }

  /** Without a ReplyTo, Narayana answers to the anonymous URI as if it were a host. */
  private static void noReply(Envelope envelope, Dialect dialect) {
    dialect.none().ifPresent(none -> refer(envelope, dialect.wsa("ReplyTo"), none, ""));
  }

  private static void refer(Envelope envelope, QName header, String address, String ticket) {
    Endpoint.write(Xml.add(envelope.header(), header), address, ticket);
  }

  private String own(Port port) {
    return port.at(node.config().self().url());
  }

  @Override
  public void close() {
    closed = true;
    lanes.values().forEach(ExecutorService::shutdownNow);
  }
}
