package org.bftdc.internal.runtime.send;

import java.io.IOException;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Supplier;
import org.apache.hc.client5.http.classic.methods.HttpHead;
import org.apache.hc.client5.http.classic.methods.HttpPost;
import org.apache.hc.client5.http.classic.methods.HttpUriRequestBase;
import org.apache.hc.client5.http.config.ConnectionConfig;
import org.apache.hc.client5.http.config.RequestConfig;
import org.apache.hc.client5.http.config.TlsConfig;
import org.apache.hc.client5.http.impl.classic.CloseableHttpClient;
import org.apache.hc.client5.http.impl.classic.HttpClients;
import org.apache.hc.client5.http.impl.io.PoolingHttpClientConnectionManagerBuilder;
import org.apache.hc.core5.http.ClassicHttpResponse;
import org.apache.hc.core5.http.HttpEntity;
import org.apache.hc.core5.http.HttpHost;
import org.apache.hc.core5.http.HttpResponse;
import org.apache.hc.core5.http.io.entity.ByteArrayEntity;
import org.apache.hc.core5.io.CloseMode;
import org.apache.hc.core5.pool.PoolConcurrencyPolicy;
import org.apache.hc.core5.util.TimeValue;
import org.apache.hc.core5.util.Timeout;
import org.bftdc.internal.runtime.Membership;
import org.bftdc.internal.runtime.config.GroupFile;
import org.bftdc.internal.runtime.config.NodeConfig;
import org.bftdc.internal.runtime.loop.Deadlines;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.Soap;
import org.bftdc.internal.wsdl.SoapFault;
import org.bftdc.internal.wsdl.Text;
import org.jspecify.annotations.Nullable;

/** One node's pooled HTTP client. It follows no redirect and repeats no request. */
public final class Http implements AutoCloseable {
  private static final Timeout CONNECT = Timeout.ofSeconds(3);
  private static final Duration HEAD_PATIENCE = Duration.ofSeconds(10);
  private static final int MAX_CONNECTIONS_PER_PEER = 256;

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

  private final CloseableHttpClient client;
  private final Deadlines deadlines = new Deadlines("http");
  private final int maxBytes;
  private final LongAdder exchanges = new LongAdder();

  public static Http of(NodeConfig config, Membership membership) {
    return new Http(config.maxMessageBytes(), membership::file);
  }

  public Http(int maxBytes, Supplier<GroupFile> group) {
    this.maxBytes = maxBytes;
    client =
        HttpClients.createMinimal(
            PoolingHttpClientConnectionManagerBuilder.create()
                .setTlsSocketStrategy(new PinnedTls(group))
                .setDefaultTlsConfig(TlsConfig.custom().setHandshakeTimeout(CONNECT).build())
                .setPoolConcurrencyPolicy(PoolConcurrencyPolicy.LAX)
                .setMaxConnPerRoute(MAX_CONNECTIONS_PER_PEER)
                .setDefaultConnectionConfig(
                    ConnectionConfig.custom()
                        .setConnectTimeout(CONNECT)
                        .setSocketTimeout(CONNECT)
                        .setValidateAfterInactivity(TimeValue.ofSeconds(1))
                        .build())
                .build());
  }

  public Response post(String url, Envelope envelope, Duration patience) throws IOException {
    String action;
    try {
      action = Text.line(Objects.toString(envelope.text(Envelope.ACTION), "")).replace("\"", "%22");
    } catch (SoapFault e) {
      throw new IllegalArgumentException(e.reason(), e);
    }
    String type = envelope.version().contentType();
    Map<String, String> headers =
        envelope.version() == Soap.V11
            ? Map.of("Content-Type", type, "SOAPAction", '"' + action + '"')
            : Map.of("Content-Type", type + "; action=\"" + action + '"');
    return post(url, headers, envelope.bytes(), patience);
  }

  /** The patience is for the whole exchange, whatever the peer sends or leaves unread meanwhile. */
  public Response post(String url, Map<String, String> headers, byte[] body, Duration patience)
      throws IOException {
    HttpPost post = new HttpPost(url);
    headers.forEach(post::setHeader);
    post.setEntity(new ByteArrayEntity(body, null));
    Timeout timeout = Timeout.ofMilliseconds(Math.max(1, patience.toMillis()));
    post.setConfig(
        RequestConfig.custom()
            .setResponseTimeout(timeout)
            .setConnectionRequestTimeout(timeout)
            .build());
    long deadline = System.nanoTime() + patience.toNanos();
    exchanges.increment();
    return within(patience, post, () -> send(post, deadline));
  }

  private Response send(HttpPost post, long deadline) throws IOException {
    try (ClassicHttpResponse response =
        client.executeOpen(new HttpHost(post.getScheme(), post.getAuthority()), post, null)) {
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

  private interface Blocking<T> {
    T run() throws IOException;
  }

  private <T> T within(Duration patience, HttpUriRequestBase request, Blocking<T> exchange)
      throws IOException {
    Deadlines.Deadline deadline = deadlines.after(patience, request::cancel);
    try (deadline) {
      return exchange.run();
    } catch (IOException | IllegalStateException e) {
      if (deadline.passed()) {
        IOException late =
            new SocketTimeoutException("no whole answer within " + patience.toMillis() + " ms");
        late.addSuppressed(e);
        throw late;
      }
      throw e instanceof IOException failure ? failure : new IOException("the node has stopped", e);
    }
  }

  /** The status and the headers at a URL. */
  public HttpResponse head(String url) throws IOException {
    HttpHead head = new HttpHead(url);
    HttpHost host = new HttpHost(head.getScheme(), head.getAuthority());
    return within(HEAD_PATIENCE, head, () -> client.execute(host, head, response -> response));
  }

  /** How many requests have been sent. */
  public long exchanges() {
    return exchanges.sum();
  }

  @Override
  public void close() {
    deadlines.close();
    client.close(CloseMode.IMMEDIATE);
  }
}
