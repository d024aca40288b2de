package org.bftdc.internal.rest;

import java.io.IOException;
import java.net.URI;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import org.bftdc.internal.runtime.NodeContext;
import org.bftdc.internal.runtime.call.CallException;
import org.bftdc.internal.runtime.call.CallSource;
import org.bftdc.internal.runtime.call.CurrentTransaction;
import org.bftdc.internal.runtime.call.OutboundCall;
import org.bftdc.internal.runtime.config.PeerUrls;
import org.bftdc.internal.runtime.settings.Urls;
import org.jspecify.annotations.Nullable;

/** Makes a node's {@link OutboundCall}s to its peers' applications, through any HTTP client. */
public final class RestCaller {
  /** Begins a call in the caller's transaction. */
  public interface Opener {
    OutboundCall open(String address) throws CallException;
  }

  /** Shorter than any restart, after which a service might no longer take part. */
  private static final Duration PROBE_LASTS = Duration.ofSeconds(1);

  private static final Duration PROBE_TIMEOUT = Duration.ofSeconds(10);

  /** What a signature covers of the application's request. */
  @SuppressWarnings("ArrayRecordComponent") // It is never compared.
  public record Request(String method, URI target, @Nullable String contentType, byte[] body) {}

  /** A response that has been read whole. */
  public interface Reply extends HttpMessage {
    int status();

    byte[] bytes();
  }

  /** Sends one request with these further headers, and reads its response within the limits. */
  public interface Transport<R extends Reply> {
    R send(Map<String, String> headers, Duration timeout, int maxBytes) throws IOException;
  }

  private final NodeContext node;

  /** When each peer's URL last gave a signed reply. */
  private final Map<String, Long> lastSigned = new ConcurrentHashMap<>();

  public RestCaller(NodeContext node) {
    this.node = node;
  }

  /** Without the user, the path and the query, which may hold secrets. */
  public static String origin(URI target) {
    return target.getScheme()
        + "://"
        + String.valueOf(target.getRawAuthority()).replaceFirst(".*@", "");
  }

  public static String address(URI target) {
    return Urls.normal(origin(target) + target.getRawPath());
  }

  /**
   * The peer that a request would reach. One with a dot segment does, though it is under no URL.
   */
  public Optional<PeerUrls.Peer> peerAt(URI target) {
    return node.config().peers().at(address(target).replaceAll("(?i)(/|%2f)(\\.|%2e)", "/_"));
  }

  /**
   * Makes a call in the transaction. If this throws, the transaction must not commit.
   *
   * @param remaining of the transaction's life
   * @param prober sends an OPTIONS request with no body to the same target
   */
  public <R extends Reply> R call(
      Opener transaction,
      Duration remaining,
      PeerUrls.Peer peer,
      Request request,
      Transport<?> prober,
      Transport<R> transport)
      throws IOException, CallException {
    try {
      String address = address(request.target());
      if (!Urls.under(peer.url(), address)) {
        throw CallException.refused("no segment of a path in a transaction may begin with a dot");
      } else if (request.body().length > maxBytes()) {
        throw CallException.refused(RestHeaders.tooLarge("request", maxBytes()));
      }
      probe(peer, request.target(), remaining, prober);
      return exchange(transaction.open(address), peer, request, transport);
    } catch (IOException | CallException | RuntimeException e) {
      lastSigned.remove(peer.url());
      throw e;
    }
  }

  private int maxBytes() {
    return node.config().maxMessageBytes();
  }

  /** A service that does not take part would commit a call's work by itself, so it gets none. */
  private void probe(PeerUrls.Peer peer, URI target, Duration remaining, Transport<?> prober)
      throws IOException, CallException {
    Long at = lastSigned.get(peer.url());
    if (at != null && System.nanoTime() - at < PROBE_LASTS.toNanos()) {
      return;
    }
    RestOutbound probe =
        new RestOutbound(node, peer, new Request("OPTIONS", target, null, new byte[0]), null);
    Duration timeout = Collections.min(List.of(PROBE_TIMEOUT, remaining));
    // Or else the client's own adapter would take the probe for a call.
    CallSource bound = CurrentTransaction.swap(null);
    try {
      probe.receive(prober.send(probe.headers(), timeout, maxBytes()));
    } finally {
      CurrentTransaction.swap(bound);
    }
    lastSigned.put(peer.url(), System.nanoTime());
  }

  private <R extends Reply> R exchange(
      OutboundCall call, PeerUrls.Peer peer, Request request, Transport<R> transport)
      throws IOException, CallException {
    Exception failure = null;
    try {
      RestOutbound signed = new RestOutbound(node, peer, request, call.scope());
      call.sending();
      R reply = transport.send(signed.headers(), call.timeout(), call.maxBytes());
      call.receive(signed.receive(reply));
      lastSigned.put(peer.url(), System.nanoTime());
      return reply;
    } catch (IOException | CallException | RuntimeException e) {
      failure = e;
      throw e;
    } finally {
      call.end(failure);
    }
  }
}
