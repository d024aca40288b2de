package org.bftdc.internal.runtime.send;

import java.io.IOException;
import org.apache.hc.client5.http.auth.AuthScope;
import org.apache.hc.client5.http.auth.UsernamePasswordCredentials;
import org.apache.hc.client5.http.config.ConnectionConfig;
import org.apache.hc.client5.http.config.RequestConfig;
import org.apache.hc.client5.http.config.TlsConfig;
import org.apache.hc.client5.http.impl.auth.BasicCredentialsProvider;
import org.apache.hc.client5.http.impl.classic.CloseableHttpClient;
import org.apache.hc.client5.http.impl.classic.HttpClients;
import org.apache.hc.client5.http.impl.io.PoolingHttpClientConnectionManager;
import org.apache.hc.client5.http.impl.io.PoolingHttpClientConnectionManagerBuilder;
import org.apache.hc.client5.http.impl.routing.SystemDefaultRoutePlanner;
import org.apache.hc.client5.http.ssl.TlsSocketStrategy;
import org.apache.hc.core5.io.CloseMode;
import org.apache.hc.core5.pool.PoolConcurrencyPolicy;
import org.apache.hc.core5.util.TimeValue;
import org.apache.hc.core5.util.Timeout;
import org.bftdc.internal.runtime.config.OutboundProxy;
import org.jspecify.annotations.Nullable;

/** HttpClient and its connections. It closes them for good on any Error, so this makes new ones. */
final class HttpPool implements AutoCloseable {
  private static final Timeout CONNECT = Timeout.ofSeconds(3);
  private static final int MAX_CONNECTIONS_PER_PEER = 256;

  private record Open(PoolingHttpClientConnectionManager connections, CloseableHttpClient client) {}

  private final TlsSocketStrategy tls;
  private final @Nullable OutboundProxy proxy;
  private volatile Open open;
  private volatile boolean closed;

  HttpPool(TlsSocketStrategy tls, @Nullable OutboundProxy proxy) {
    this.tls = tls;
    this.proxy = proxy;
    open = open(tls, proxy);
  }

  CloseableHttpClient client() throws IOException {
    Open current = open;
    return current.connections().isClosed() ? reopen() : current.client();
  }

  private synchronized CloseableHttpClient reopen() throws IOException {
    if (closed) {
      throw new IOException("the node has stopped");
    }
    if (open.connections().isClosed()) {
      open = open(tls, proxy);
    }
    return open.client();
  }

  private static Open open(TlsSocketStrategy tls, @Nullable OutboundProxy proxy) {
    PoolingHttpClientConnectionManager connections =
        PoolingHttpClientConnectionManagerBuilder.create()
            .setDnsResolver(new NameLookup())
            .setTlsSocketStrategy(tls)
            .setDefaultTlsConfig(TlsConfig.custom().setHandshakeTimeout(CONNECT).build())
            .setPoolConcurrencyPolicy(PoolConcurrencyPolicy.LAX)
            .setMaxConnPerRoute(MAX_CONNECTIONS_PER_PEER)
            .setDefaultConnectionConfig(
                ConnectionConfig.custom()
                    .setTimeToLive(NameLookup.CONNECTION_LIFE)
                    .setConnectTimeout(CONNECT)
                    .setSocketTimeout(CONNECT)
                    .setValidateAfterInactivity(TimeValue.ofSeconds(1))
                    .build())
            .build();
    return new Open(
        connections,
        proxy == null ? HttpClients.createMinimal(connections) : through(proxy, connections));
  }

  /** The minimal client knows no proxies. This is the full one, with all else switched off. */
  private static CloseableHttpClient through(
      OutboundProxy proxy, PoolingHttpClientConnectionManager connections) {
    BasicCredentialsProvider logins = new BasicCredentialsProvider();
    OutboundProxy.Login login = proxy.login();
    if (login != null) {
      logins.setCredentials(
          new AuthScope(login.host(), login.port()),
          new UsernamePasswordCredentials(login.user(), login.password().toCharArray()));
    }
    return HttpClients.custom()
        .setConnectionManager(connections)
        .setRoutePlanner(new SystemDefaultRoutePlanner(proxy.selector()))
        .setDefaultCredentialsProvider(logins)
        .disableRedirectHandling()
        .disableAutomaticRetries()
        .disableCookieManagement()
        .disableContentCompression()
        .disableConnectionState()
        .build();
  }

  static RequestConfig waiting(Timeout timeout) {
    return RequestConfig.custom()
        .setResponseTimeout(timeout)
        .setConnectionRequestTimeout(timeout)
        .setProtocolUpgradeEnabled(false)
        .build();
  }

  boolean closed() {
    return closed;
  }

  @Override
  public synchronized void close() {
    closed = true;
    open.client().close(CloseMode.IMMEDIATE);
  }
}
