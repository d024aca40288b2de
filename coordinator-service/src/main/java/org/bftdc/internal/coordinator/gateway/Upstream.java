package org.bftdc.internal.coordinator.gateway;

import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import org.apache.hc.client5.http.classic.methods.HttpUriRequestBase;
import org.apache.hc.client5.http.config.ConnectionConfig;
import org.apache.hc.client5.http.config.RequestConfig;
import org.apache.hc.client5.http.impl.classic.CloseableHttpClient;
import org.apache.hc.client5.http.impl.classic.HttpClients;
import org.apache.hc.client5.http.impl.io.PoolingHttpClientConnectionManagerBuilder;
import org.apache.hc.core5.http.ClassicHttpResponse;
import org.apache.hc.core5.http.Header;
import org.apache.hc.core5.http.HttpEntity;
import org.apache.hc.core5.http.HttpHost;
import org.apache.hc.core5.http.io.entity.InputStreamEntity;
import org.apache.hc.core5.io.CloseMode;
import org.apache.hc.core5.util.TimeValue;
import org.bftdc.internal.runtime.loop.Deadlines;
import org.bftdc.internal.runtime.send.NameLookup;
import org.bftdc.internal.wsdl.SoapFault;
import org.bftdc.internal.wsdl.Text;
import org.jspecify.annotations.Nullable;

/** The one server that the proxy forwards to. It streams, and follows no redirect. */
final class Upstream implements AutoCloseable {
  private static final int MAX_CONNECTIONS = 256;

  /** These describe one connection or one framing, and so are not passed on. */
  private static final Set<String> HOP_BY_HOP =
      Set.of(
          "connection",
          "content-length",
          "expect",
          "host",
          "keep-alive",
          "proxy-authenticate",
          "proxy-authorization",
          "proxy-connection",
          "te",
          "trailer",
          "transfer-encoding",
          "upgrade");

  /**
   * A request.
   *
   * @param target the path and query, still encoded
   * @param length of the body, or -1 if that is not known
   * @param patienceMillis for the whole exchange
   * @param silenceMillis for the server's next byte
   */
  record Forward(
      String method,
      String target,
      List<Map.Entry<String, String>> headers,
      @Nullable InputStream body,
      long length,
      long patienceMillis,
      long silenceMillis) {}

  /**
   * The server's response, while its connection is open.
   *
   * @param length of the body, or -1 if that is not known
   */
  record Reply(int status, List<Map.Entry<String, String>> headers, long length, InputStream body) {
    @Nullable String contentType() {
      return headers.stream()
          .filter(header -> header.getKey().equalsIgnoreCase("Content-Type"))
          .map(Map.Entry::getValue)
          .findFirst()
          .orElse(null);
    }
  }

  /** Passes a reply on to the caller. */
  interface Reader {
    void read(Reply reply) throws IOException, SoapFault;
  }

  private final Deadlines deadlines = new Deadlines("proxy");

  private final URI server;
  private final CloseableHttpClient client =
      HttpClients.createMinimal(
          PoolingHttpClientConnectionManagerBuilder.create()
              .setDnsResolver(new NameLookup())
              .setMaxConnTotal(MAX_CONNECTIONS)
              .setMaxConnPerRoute(MAX_CONNECTIONS)
              .setDefaultConnectionConfig(
                  ConnectionConfig.custom()
                      .setTimeToLive(NameLookup.CONNECTION_LIFE)
                      .setConnectTimeout(3, TimeUnit.SECONDS)
                      .setValidateAfterInactivity(TimeValue.ofSeconds(1))
                      .build())
              .build());

  Upstream(String server) {
    this.server = URI.create(server);
  }

  void exchange(Forward forward, Reader reader) throws IOException, SoapFault {
    HttpUriRequestBase request = new HttpUriRequestBase(forward.method(), server);
    request.setPath(server.getRawPath() + forward.target());
    forward.headers().stream()
        .filter(header -> endToEnd(header.getKey()))
        .forEach(header -> request.addHeader(header.getKey(), header.getValue()));
    if (forward.body() != null) {
      request.setEntity(new InputStreamEntity(forward.body(), forward.length(), null));
    }
    long patience = Math.max(1, forward.patienceMillis());
    request.setConfig(
        RequestConfig.custom()
            .setResponseTimeout(Math.max(1, forward.silenceMillis()), TimeUnit.MILLISECONDS)
            .setConnectionRequestTimeout(patience, TimeUnit.MILLISECONDS)
            .build());
    long end = System.nanoTime() + TimeUnit.MILLISECONDS.toNanos(patience);
    Deadlines.Deadline deadline = deadlines.after(Duration.ofMillis(patience), request::cancel);
    try (deadline) {
      send(request, reader);
    } catch (IOException | IllegalStateException e) {
      throw System.nanoTime() - end >= 0
          ? new IOException("its time expired after " + patience + " ms")
          : new IOException(Text.cause(e), e);
    }
  }

  private void send(HttpUriRequestBase request, Reader reader) throws IOException, SoapFault {
    try (ClassicHttpResponse response =
        client.executeOpen(HttpHost.create(server), request, null)) {
      List<Map.Entry<String, String>> headers = new ArrayList<>();
      for (Header header : response.getHeaders()) {
        if (endToEnd(header.getName())) {
          headers.add(Map.entry(header.getName(), header.getValue()));
        }
      }
      HttpEntity entity = response.getEntity();
      try {
        reader.read(
            new Reply(
                response.getCode(),
                headers,
                entity == null ? 0 : entity.getContentLength(),
                entity == null ? InputStream.nullInputStream() : entity.getContent()));
      } catch (IOException | SoapFault e) {
        // Closing would read the rest of a body that may never end.
        request.cancel();
        throw e;
      }
    }
  }

  private static boolean endToEnd(String name) {
    return !HOP_BY_HOP.contains(name.toLowerCase(Locale.ROOT));
  }

  @Override
  public void close() {
    deadlines.close();
    client.close(CloseMode.IMMEDIATE);
  }
}
