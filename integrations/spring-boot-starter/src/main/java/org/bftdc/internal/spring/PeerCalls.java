package org.bftdc.internal.spring;

import java.io.IOException;
import java.net.URI;
import java.time.Duration;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.bftdc.internal.jta.JtaTransaction;
import org.bftdc.internal.jta.TransactionService;
import org.bftdc.internal.node.Host;
import org.bftdc.internal.protocol.record.Text;
import org.bftdc.internal.rest.SignedRequest;
import org.bftdc.internal.rest.TransactionFilter;
import org.bftdc.internal.runtime.call.CallSource;
import org.bftdc.internal.runtime.call.CurrentTransaction;
import org.bftdc.internal.runtime.call.OutboundCall;
import org.bftdc.internal.runtime.config.PeerUrls;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.runtime.loop.Deadlines;
import org.bftdc.internal.runtime.settings.Urls;
import org.bftdc.internal.wsdl.SoapFault;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpRequest;
import org.springframework.http.client.ClientHttpRequestExecution;
import org.springframework.http.client.ClientHttpRequestInterceptor;
import org.springframework.http.client.ClientHttpResponse;

/** Carries the thread's transaction on calls to peers. If one fails, the transaction aborts. */
final class PeerCalls {
  /** Shorter than any restart, in which a service could lose its starter. */
  private static final Duration PROOF_LASTS = Duration.ofSeconds(1);

  private static final Duration PROBE_TIMEOUT = Duration.ofSeconds(10);
  private static final int MAX_STRANGERS = 256;

  /** Sends an OPTIONS request, and gives the reader its open response. */
  interface Prober {
    void send(URI target, Map<String, String> headers, Reader reader) throws IOException;
  }

  /** Reads a response whole, and closes it. */
  interface Reader {
    ClientHttpResponse read(ClientHttpResponse response) throws IOException;
  }

  private final TransactionService service;
  private final Host host;
  private final Deadlines deadlines;

  /** When each peer's URL last gave a signed reply. */
  private final Map<String, Long> proven = new ConcurrentHashMap<>();

  /** The origins that have been warned of. */
  private final Set<String> strangers = new HashSet<>();

  PeerCalls(TransactionService service) {
    this.service = service;
    this.host = service.host();
    this.deadlines = host.lifecycle().own(new Deadlines(host.name() + "-rest"));
  }

  ClientHttpRequestInterceptor interceptor(Prober prober) {
    return (request, body, execution) -> {
      JtaTransaction transaction = service.manager().getTransaction();
      if (transaction == null) {
        return execution.execute(request, body);
      }
      URI target = request.getURI();
      String address = address(target);
      PeerUrls.Peer peer = peerAt(address);
      if (peer == null) {
        warnOnce(origin(target));
        return execution.execute(request, body);
      }
      try {
        check(peer, address, body);
        probe(peer, target, transaction, prober);
        return call(peer, transaction.call(address), request, body, execution);
      } catch (SoapFault | IOException | RuntimeException e) {
        proven.remove(peer.url());
        String why = "the call to " + Text.line(address) + " failed: " + Errors.cause(e);
        transaction.markRollbackOnly(why);
        if (e instanceof RuntimeException own) {
          throw own;
        }
        throw e instanceof IOException own ? own : new IOException(why);
      }
    };
  }

  private static String address(URI target) {
    return Urls.normal(origin(target) + target.getRawPath());
  }

  private static String origin(URI target) {
    return target.getScheme()
        + "://"
        + String.valueOf(target.getRawAuthority()).replaceFirst(".*@", "");
  }

  /** Names the origin alone, since a path or a query may hold a secret. */
  private synchronized void warnOnce(String origin) {
    if (strangers.size() < MAX_STRANGERS && strangers.add(origin)) {
      Log.of(PeerCalls.class)
          .warn(
              "a call to {} is under no URL of bftdc.peers, so it runs outside its transaction, and"
                  + " a rollback will not undo it; {}",
              Text.line(origin),
              strangers.size() < MAX_STRANGERS
                  ? "this is said once for each origin"
                  : "no further origin will be named");
    }
  }

  /** A path with a dot segment is under no base URL, and yet would reach the peer. */
  private PeerUrls.@Nullable Peer peerAt(String address) {
    return host.config().peers().at(address.replaceAll("(?i)(/|%2f)(\\.|%2e)", "/_")).orElse(null);
  }

  /** For a client that has lost the interceptor: the peer would commit the work by itself. */
  void refuseInTransaction(URI target) {
    JtaTransaction transaction = service.manager().getTransaction();
    if (transaction != null && peerAt(address(target)) != null) {
      String why =
          "setInterceptors has removed bftdc's from the RestTemplate that calls "
              + Text.line(address(target))
              + "; use getInterceptors().add instead";
      transaction.markRollbackOnly(why);
      throw new IllegalStateException(why);
    }
  }

  private void check(PeerUrls.Peer peer, String address, byte[] body) throws SoapFault {
    if (!Urls.under(peer.url(), address)) {
      throw SoapFault.sender("no segment of a path in a transaction may begin with a dot");
    } else if (body.length > maxBytes()) {
      throw SoapFault.sender(TransactionFilter.tooLarge("request", maxBytes()));
    }
  }

  private int maxBytes() {
    return host.config().maxMessageBytes();
  }

  /** A service that does not take part would commit a call's work by itself, so it gets none. */
  private void probe(PeerUrls.Peer peer, URI target, JtaTransaction transaction, Prober prober)
      throws IOException, SoapFault {
    Long at = proven.get(peer.url());
    if (at != null && System.nanoTime() - at < PROOF_LASTS.toNanos()) {
      return;
    }
    SignedRequest probe = SignedRequest.probe(host, peer.name(), target);
    Duration timeout = Collections.min(List.of(PROBE_TIMEOUT, transaction.remaining()));
    CallSource bound = CurrentTransaction.swap(null);
    try (TimedExchange exchange = new TimedExchange(deadlines, timeout, maxBytes())) {
      receive(
          peer, probe, exchange.run(reader -> prober.send(target, probe.headers(), reader)), null);
    } finally {
      CurrentTransaction.swap(bound);
    }
  }

  private ClientHttpResponse call(
      PeerUrls.Peer peer,
      OutboundCall call,
      HttpRequest request,
      byte[] body,
      ClientHttpRequestExecution execution)
      throws IOException, SoapFault {
    Exception failure = null;
    try (TimedExchange exchange = new TimedExchange(deadlines, call.timeout(), maxBytes())) {
      SignedRequest signed =
          SignedRequest.call(
              host,
              peer.name(),
              call.scope(),
              request.getMethod().name(),
              request.getURI(),
              request.getHeaders().getFirst(HttpHeaders.CONTENT_TYPE),
              body);
      signed.headers().forEach(request.getHeaders()::set);
      call.leaves();
      TimedExchange.Reply reply =
          exchange.run(reader -> reader.read(execution.execute(request, body)));
      receive(peer, signed, reply, call);
      return reply;
    } catch (IOException | SoapFault | RuntimeException e) {
      failure = e;
      throw e;
    } finally {
      call.end(failure);
    }
  }

  private void receive(
      PeerUrls.Peer peer,
      SignedRequest request,
      TimedExchange.Reply reply,
      @Nullable OutboundCall call)
      throws SoapFault {
    request.receive(peer.url(), reply.getStatusCode().value(), reply::header, reply.bytes(), call);
    proven.put(peer.url(), System.nanoTime());
  }
}
