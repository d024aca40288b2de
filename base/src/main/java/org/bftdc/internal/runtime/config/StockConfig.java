package org.bftdc.internal.runtime.config;

import java.util.ArrayList;
import java.util.List;
import org.bftdc.internal.runtime.settings.InvalidConfigException;
import org.bftdc.internal.runtime.settings.Settings;
import org.bftdc.internal.runtime.settings.Urls;
import org.jspecify.annotations.Nullable;

/**
 * The settings for working with peers that know plain WS-AT alone.
 *
 * @param coordinators base URLs of the single coordinators whose transactions the node may join
 * @param activation where the node's initiator begins its transactions, instead of in the group
 * @param realReplyTo base URLs of the peers that need a real address in ReplyTo
 * @param peers those whose messages need no signature
 * @param proxyCallers those that may use a gateway's proxy without one
 */
public record StockConfig(
    List<String> coordinators,
    @Nullable String activation,
    List<String> realReplyTo,
    TrustedCallers peers,
    TrustedCallers proxyCallers,
    ProxyConfig proxy) {

  static StockConfig read(Settings settings) throws InvalidConfigException {
    TrustedCallers peers = TrustedCallers.peers(settings);
    List<String> coordinators = urls(settings, "stock-coordinators");
    if (!coordinators.isEmpty() && peers.isEmpty()) {
      throw settings.invalid(
          "stock-coordinators",
          "needs their hosts in unsigned-peers, or unsigned-peer-certificates, since they sign nothing");
    }
    String activation = settings.optional("stock-activation").orElse(null);
    if (activation != null && !covers(coordinators, settings.url("stock-activation", activation))) {
      throw settings.invalid("stock-activation", "must be under a URL in stock-coordinators");
    }
    return new StockConfig(
        coordinators,
        activation,
        urls(settings, "real-reply-to"),
        peers,
        TrustedCallers.ofProxy(settings),
        ProxyConfig.read(settings));
  }

  static List<String> urls(Settings settings, String name) throws InvalidConfigException {
    List<String> urls = new ArrayList<>();
    for (String url : settings.list(name)) {
      urls.add(settings.url(name, url));
    }
    return List.copyOf(urls);
  }

  public List<TrustedCallers> callers() {
    return List.of(peers, proxyCallers);
  }

  public boolean mayJoin(String registrationService) {
    return covers(coordinators, registrationService);
  }

  public boolean needsRealReplyTo(String address) {
    return covers(realReplyTo, address);
  }

  private static boolean covers(List<String> bases, String address) {
    return bases.stream().anyMatch(base -> Urls.under(base, address));
  }
}
