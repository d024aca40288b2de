package org.bftdc.internal.runtime.send;

import java.io.IOException;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.apache.hc.client5.http.classic.methods.HttpHead;
import org.apache.hc.client5.http.classic.methods.HttpPost;
import org.apache.hc.client5.http.classic.methods.HttpUriRequestBase;
import org.apache.hc.client5.http.protocol.HttpClientContext;
import org.apache.hc.core5.http.ClassicHttpResponse;
import org.apache.hc.core5.http.HttpEntity;
import org.apache.hc.core5.http.HttpHost;
import org.apache.hc.core5.http.HttpResponse;
import org.apache.hc.core5.http.io.entity.ByteArrayEntity;
import org.apache.hc.core5.util.Timeout;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.runtime.config.NodeConfig;
import org.bftdc.internal.runtime.config.OutboundProxy;
import org.bftdc.internal.runtime.group.GroupFile;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.runtime.loop.Deadlines;
import org.bftdc.internal.runtime.settings.InvalidConfigException;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.Soap;
import org.bftdc.internal.wsdl.SoapFault;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/** One node's pooled HTTP client. It follows no redirect and repeats no request. */
public final class Http implements AutoCloseable {
  private static final Logger LOG = Log.of(Http.class);
  private static final Duration HEAD_TIMEOUT = Duration.ofSeconds(10);

  /** A response, whatever its status. */
  @SuppressWarnings("ArrayRecordComponent") // Responses are read, never compared.
  public record Response(int status, @Nullable String contentType, byte[] body) {
    public Envelope envelope() throws SoapFault {
      if (Soap.ofContentType(contentType).isEmpty()) {
        throw SoapFault.receiver("HTTP status " + status + " without a SOAP message");
      }
      return Envelope.parse(body, Bodies.charset(contentType));
    }
  }

  private final HttpPool pool;
  private final Deadlines deadlines = new Deadlines("http");
  private final int maxBytes;
  private final LongAdder exchanges = new LongAdder();

  /**
   * The client that a node's settings ask for.
   *
   * @param spared whether a member is a replica that no set needs any more
   */
  public static Http of(NodeConfig config, Supplier<GroupFile> group, Predicate<Digest> spared)
      throws InvalidConfigException {
    return new Http(
        config.maxMessageBytes(),
        new PinnedTls(group, spared),
        OutboundProxy.read(config.settings()).orElse(null));
  }

  public Http(int maxBytes, Supplier<GroupFile> group) {
    this(maxBytes, new PinnedTls(group, member -> false), null);
  }

  private Http(int maxBytes, PinnedTls tls, @Nullable OutboundProxy proxy) {
    this.maxBytes = maxBytes;
    pool = new HttpPool(tls, proxy);
  }

  public Response post(String url, Envelope envelope, Duration timeout) throws IOException {
    return post(url, envelope.httpHeaders(), envelope.bytes(), timeout);
  }

  /** The timeout is for the whole exchange, whatever the peer sends or leaves unread meanwhile. */
  public Response post(String url, Map<String, String> headers, byte[] body, Duration timeout)
      throws IOException {
    HttpPost post = new HttpPost(url);
    headers.forEach(post::setHeader);
    post.setEntity(new ByteArrayEntity(body, null));
    long deadline = System.nanoTime() + timeout.toNanos();
    exchanges.increment();
    return within(timeout, post, () -> send(post, deadline));
  }

  private Response send(HttpPost post, long deadline) throws IOException {
    try (ClassicHttpResponse response = open(post)) {
      HttpEntity entity = response.getEntity();
      try {
        return entity == null
            ? new Response(response.getCode(), null, new byte[0])
            : new Response(
                response.getCode(),
                entity.getContentType(),
                Bodies.read(entity.getContent(), entity.getContentLength(), maxBytes, deadline));
      } catch (IOException e) {
        // Closing would read the rest of a body that may never end.
        post.cancel();
        throw e;
      }
    }
  }

  private ClassicHttpResponse open(HttpUriRequestBase request) throws IOException {
    HttpHost host = new HttpHost(request.getScheme(), request.getAuthority());
    HttpClientContext context = HttpClientContext.create();
    ClassicHttpResponse response = pool.client().executeOpen(host, request, context);
    // HttpClient hands over a proxy's answer to CONNECT as if the peer had given it.
    if (host.getSchemeName().equals("https") && context.getSSLSession() == null) {
      request.cancel();
      throw new IOException(
          "the outbound-proxy refused a tunnel, with HTTP status " + response.getCode());
    }
    return response;
  }

  private interface Blocking<T> {
    T run() throws IOException;
  }

  private <T> T within(Duration timeout, HttpUriRequestBase request, Blocking<T> exchange)
      throws IOException {
    request.setConfig(HttpPool.waiting(Timeout.ofMilliseconds(Math.max(1, timeout.toMillis()))));
    Deadlines.Deadline deadline = deadlines.after(timeout, request::cancel);
    try (deadline) {
      return exchange.run();
    } catch (IOException | IllegalStateException e) {
      if (deadline.passed()) {
        IOException late =
            new SocketTimeoutException("no whole answer within " + timeout.toMillis() + " ms");
        late.addSuppressed(e);
        throw late;
      }
      throw e instanceof IOException failure
          ? failure
          : new IOException(pool.closed() ? "the node has stopped" : "the HTTP client failed", e);
    } catch (Error e) {
      // Every caller can cope with a lost exchange.
      request.cancel();
      LOG.error("the HTTP client has failed, and starts afresh", e);
      throw new IOException("the HTTP client failed", e);
    }
  }

  /** The status and the headers at a URL. */
  public HttpResponse head(String url) throws IOException {
    return head(url, HEAD_TIMEOUT);
  }

  HttpResponse head(String url, Duration timeout) throws IOException {
    HttpHead head = new HttpHead(url);
    return within(
        timeout,
        head,
        () -> {
          try (ClassicHttpResponse response = open(head)) {
            return response;
          }
        });
  }

  /** How many messages have been posted. */
  public long exchanges() {
    return exchanges.sum();
  }

  @Override
  public void close() {
    deadlines.close();
    pool.close();
  }
}
