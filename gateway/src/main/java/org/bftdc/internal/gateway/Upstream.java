package org.bftdc.internal.gateway;

import jakarta.servlet.http.HttpServletResponse;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.URI;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.apache.hc.client5.http.classic.methods.HttpUriRequestBase;
import org.apache.hc.client5.http.config.ConnectionConfig;
import org.apache.hc.client5.http.config.RequestConfig;
import org.apache.hc.client5.http.impl.classic.CloseableHttpClient;
import org.apache.hc.client5.http.impl.classic.HttpClients;
import org.apache.hc.client5.http.impl.io.PoolingHttpClientConnectionManagerBuilder;
import org.apache.hc.core5.http.ClassicHttpResponse;
import org.apache.hc.core5.http.HttpEntity;
import org.apache.hc.core5.http.HttpHost;
import org.apache.hc.core5.http.io.entity.EntityTemplate;
import org.apache.hc.core5.io.CloseMode;
import org.apache.hc.core5.util.TimeValue;
import org.bftdc.internal.node.serve.RefusedException;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.loop.Deadlines;
import org.bftdc.internal.runtime.send.NameLookup;
import org.bftdc.internal.wsdl.SoapFault;
import org.jspecify.annotations.Nullable;

/** The one server that the proxy forwards to. It streams, and follows no redirect. */
final class Upstream implements AutoCloseable {
  private static final int MAX_CONNECTIONS = 256;

  /** A request's body, which is written once. */
  interface Body {
    /** -1 if that is not known. */
    long length();

    void writeTo(OutputStream server) throws IOException;
  }

  /**
   * A request.
   *
   * @param target the path and query, still encoded
   * @param timeoutMillis for the whole exchange
   * @param silenceMillis for the server's next byte
   */
  record Forward(
      String method,
      String target,
      Headers headers,
      @Nullable Body body,
      long timeoutMillis,
      long silenceMillis) {}

  /**
   * The server's response, while its connection is open.
   *
   * @param length of the body, or -1 if that is not known
   */
  record Reply(int status, Headers headers, long length, BufferedInputStream body) {
    /** Up to so many of the body's next bytes, which stay unread. */
    byte[] peek(int count) throws IOException {
      body.mark(count);
      byte[] bytes = body.readNBytes(count);
      body.reset();
      return bytes;
    }

    MediaType soapType() throws RefusedException, SoapFault {
      MediaType type = MediaType.of(headers);
      if (!type.holdsSoap()) {
        throw SoapFault.receiver("HTTP status " + status + " without a SOAP message");
      }
      return type;
    }

    /** Gives the caller the status and the headers, and returns where the body goes. */
    OutputStream begin(HttpServletResponse response) throws IOException {
      response.setStatus(status);
      headers.fields().forEach(field -> response.addHeader(field.getKey(), field.getValue()));
      if (length >= 0) {
        response.setContentLengthLong(length);
      }
      return response.getOutputStream();
    }

    /** Gives the caller all of it, unread. */
    void passTo(HttpServletResponse response) throws IOException {
      body.transferTo(begin(response));
      response.flushBuffer();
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
    forward
        .headers()
        .fields()
        .forEach(field -> request.addHeader(field.getKey(), field.getValue()));
    Body body = forward.body();
    if (body != null) {
      request.setEntity(
          new EntityTemplate(body.length(), null, null, out -> write(body, out, request)));
    }
    long timeout = Math.max(1, forward.timeoutMillis());
    request.setConfig(
        RequestConfig.custom()
            .setResponseTimeout(Math.max(1, forward.silenceMillis()), TimeUnit.MILLISECONDS)
            .setConnectionRequestTimeout(timeout, TimeUnit.MILLISECONDS)
            .build());
    long end = System.nanoTime() + TimeUnit.MILLISECONDS.toNanos(timeout);
    Deadlines.Deadline deadline = deadlines.after(Duration.ofMillis(timeout), request::cancel);
    try (deadline) {
      send(request, reader);
    } catch (IOException | IllegalStateException e) {
      throw System.nanoTime() - end >= 0
          ? new IOException("its time expired after " + timeout + " ms")
          : new IOException(Errors.cause(e), e);
    }
  }

  private static void write(Body body, OutputStream out, HttpUriRequestBase request)
      throws IOException {
    try {
      body.writeTo(out);
    } catch (IOException | RuntimeException e) {
      // HttpClient would send the last chunk, and the server would take the part for the whole.
      request.cancel();
      throw e;
    }
  }

  private void send(HttpUriRequestBase request, Reader reader) throws IOException, SoapFault {
    try (ClassicHttpResponse response =
        client.executeOpen(HttpHost.create(server), request, null)) {
      Headers headers =
          new Headers(
              Stream.of(response.getHeaders())
                  .map(h -> Map.entry(h.getName(), h.getValue()))
                  .toList());
      HttpEntity entity = response.getEntity();
      try {
        reader.read(
            new Reply(
                response.getCode(),
                headers.endToEnd(),
                entity == null ? 0 : entity.getContentLength(),
                new BufferedInputStream(
                    entity == null ? InputStream.nullInputStream() : entity.getContent())));
      } catch (IOException | SoapFault | RuntimeException e) {
        // Closing would read the rest of a body that may never end.
        request.cancel();
        throw e;
      }
    }
  }

  @Override
  public void close() {
    deadlines.close();
    client.close(CloseMode.IMMEDIATE);
  }
}
