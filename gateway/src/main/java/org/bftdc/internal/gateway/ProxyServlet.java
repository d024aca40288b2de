package org.bftdc.internal.gateway;

import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.net.URI;

/** The proxy at one listener. */
final class ProxyServlet extends HttpServlet {
  private static final long serialVersionUID = 1L;

  private final transient Proxy proxy;
  private final String url;

  /** {@code url} is the address that stands for the server's base URL. */
  ProxyServlet(Proxy proxy, String url) {
    this.proxy = proxy;
    this.url = url;
  }

  @Override
  protected void service(HttpServletRequest request, HttpServletResponse response)
      throws IOException {
    URI uri = URI.create(url);
    // A listener of the proxy's own may be at 0.0.0.0, so only the caller knows its name.
    String advertised =
        uri.getRawPath().isEmpty()
            ? "http://" + request.getServerName() + ":" + request.getServerPort()
            : uri.toASCIIString();
    new ProxyExchange(proxy, url, advertised, request, response).serve();
  }
}
