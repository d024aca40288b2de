package org.bftdc.internal.gateway;

import java.io.IOException;
import java.util.Map;
import org.bftdc.internal.node.Host;
import org.bftdc.internal.node.serve.CallerCheck;
import org.bftdc.internal.node.serve.HeapBudget;
import org.bftdc.internal.node.serve.RequestAuthenticator;
import org.bftdc.internal.node.serve.WebServer;
import org.bftdc.internal.runtime.call.CallAdmission;
import org.bftdc.internal.runtime.config.NodeConfig;
import org.bftdc.internal.runtime.settings.Settings;
import org.bftdc.internal.runtime.soap.SoapInbound;
import org.bftdc.internal.wsat.coordinator.WsatCoordinator;
import org.bftdc.internal.wsat.coordinator.WsatFactory;

/** Makes a node a gateway. */
public final class Gateway {
  /** Where the proxy is, under the node's URL. */
  public static final String PROXY = "/proxy";

  /** Enough to hold and parse a call of about 64 KB. */
  private static final long FREE_HEAP_BYTES = 384 << 10;

  private Gateway() {}

  public static void start(Host host) throws IOException {
    NodeConfig config = host.config();
    Settings settings = config.settings();
    String server = settings.url("server", settings.text("server"));
    if (config.stock().peers().isEmpty()) {
      throw settings.invalid(
          "unsigned-peers",
          "must name the stock server's host, unless unsigned-peer-certificates has its certificate");
    }
    // Callers get the proxy alone: whoever may register can have the gateway write to its server.
    RequestAuthenticator authenticator =
        host.authenticator()
            .and(host.lifecycle().own(new CallerCheck(config.stock().proxyCallers())));
    WsatCoordinator wsatCoordinator = WsatFactory.startGateway(host);
    Proxy proxy =
        new Proxy(
            host.context(),
            host.lifecycle().health(),
            host.security(),
            authenticator,
            wsatCoordinator,
            host.lifecycle().own(new Upstream(server)),
            new ServerAddresses(server, config.stock().proxy().aliases()),
            new SoapInbound.Receiver<>(
                new CallAdmission(host.context(), host.lifecycle().health()),
                host.security(),
                wsatCoordinator::adopt,
                (scope, caller) -> wsatCoordinator.beginCall(scope)),
            new HeapBudget(Runtime.getRuntime().maxMemory() / 3, FREE_HEAP_BYTES));
    host.mount(PROXY, new ProxyServlet(proxy, config.self().url() + PROXY));
    if (settings.optional("proxy-listen").isPresent()) {
      String url = "http://" + settings.text("proxy-listen");
      WebServer.start(
              settings.socket("proxy-listen", ""),
              "proxy-listen",
              config.store().resolve("tomcat-proxy"),
              Map.of("", new ProxyServlet(proxy, url)))
          .joinTo(host.lifecycle());
    }
  }
}
