package org.bftdc.internal.runtime.config;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Proxy;
import java.net.ProxySelector;
import java.net.SocketAddress;
import java.net.URI;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import org.bftdc.internal.protocol.record.Text;
import org.bftdc.internal.runtime.settings.InvalidConfigException;
import org.bftdc.internal.runtime.settings.Settings;
import org.bftdc.internal.runtime.settings.Urls;
import org.jspecify.annotations.Nullable;

/**
 * The HTTP proxy through which a node dials.
 *
 * @param selector chooses the proxy for an address, or none
 * @param login for a proxy that asks for one
 */
public record OutboundProxy(ProxySelector selector, @Nullable Login login) {
  private static final String PROXY = "outbound-proxy";
  private static final String BYPASS = PROXY + "-bypass";
  private static final String USER = PROXY + "-user";
  static final String PASSWORD = PROXY + "-password";

  /** The credentials, which are sent only to the proxy at that host and port. */
  public record Login(String host, int port, String user, String password) {
    @Override
    public String toString() {
      return user;
    }
  }

  /** Empty if the node dials directly. */
  public static Optional<OutboundProxy> read(Settings settings) throws InvalidConfigException {
    String value = settings.optional(PROXY).orElse("none");
    if (value.equalsIgnoreCase("none") || value.equalsIgnoreCase("jvm")) {
      for (String detail : List.of(BYPASS, USER)) {
        if (settings.optional(detail).isPresent()) {
          throw settings.invalid(detail, "needs a URL in " + PROXY);
        }
      }
      return value.equalsIgnoreCase("none")
          ? Optional.empty()
          : Optional.ofNullable(ProxySelector.getDefault())
              .map(jvm -> new OutboundProxy(jvm, null));
    }
    URI url = url(settings, value);
    String host = Urls.bare(url.getHost());
    Optional<String> user = settings.optional(USER);
    return Optional.of(
        new OutboundProxy(
            new Fixed(InetSocketAddress.createUnresolved(host, url.getPort()), bypass(settings)),
            user.isEmpty()
                ? null
                : new Login(host, url.getPort(), user.get(), settings.text(PASSWORD))));
  }

  private static URI url(Settings settings, String value) throws InvalidConfigException {
    try {
      URI url = URI.create(Urls.base(value));
      if (url.getScheme().equals("http") && url.getPort() > 0 && url.getPath().isEmpty()) {
        return url;
      }
    } catch (IllegalArgumentException e) {
      // The message below says more, and does not repeat a password in the URL.
    }
    throw settings.invalid(
        PROXY, "must be none, jvm, or a URL such as http://proxy:3128; a login goes in " + USER);
  }

  private static List<String> bypass(Settings settings) throws InvalidConfigException {
    List<String> hosts =
        settings.list(BYPASS).stream().map(h -> Urls.bare(h).toLowerCase(Locale.ROOT)).toList();
    for (String host : hosts) {
      if (!host.matches("(\\*\\.)?\\w[\\w.-]*|[\\p{XDigit}.]*(:[\\p{XDigit}.]*){2,}")) {
        throw settings.invalid(
            BYPASS, "takes hosts such as db1, 10.0.0.7 or *.example.org, not " + Text.line(host));
      }
    }
    return hosts;
  }

  private static final class Fixed extends ProxySelector {
    private final Proxy proxy;
    private final List<String> bypass;

    Fixed(InetSocketAddress address, List<String> bypass) {
      this.proxy = new Proxy(Proxy.Type.HTTP, address);
      this.bypass = bypass;
    }

    @Override
    public List<Proxy> select(URI uri) {
      String host = Urls.bare(String.valueOf(uri.getHost())).toLowerCase(Locale.ROOT);
      boolean direct =
          bypass.stream()
              .anyMatch(h -> h.startsWith("*") ? host.endsWith(h.substring(1)) : host.equals(h));
      return List.of(direct ? Proxy.NO_PROXY : proxy);
    }

    /** There is no other proxy to try, and the caller reports the failure. */
    @Override
    public void connectFailed(URI uri, SocketAddress address, IOException failure) {}
  }
}
