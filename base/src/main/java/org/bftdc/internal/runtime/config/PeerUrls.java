package org.bftdc.internal.runtime.config;

import java.util.Comparator;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import org.bftdc.internal.protocol.record.Text;
import org.bftdc.internal.runtime.settings.InvalidConfigException;
import org.bftdc.internal.runtime.settings.Settings;
import org.bftdc.internal.runtime.settings.Urls;

/** Where members' applications are served, when that is not under their nodes' URLs. */
public final class PeerUrls {
  private final Map<String, String> namesByUrl = new ConcurrentHashMap<>();

  /** Reads the setting {@code peers}. */
  public static PeerUrls read(Settings settings) throws InvalidConfigException {
    PeerUrls peers = new PeerUrls();
    for (String entry : settings.list("peers")) {
      String[] parts = entry.split("=", 2);
      if (parts.length < 2 || parts[0].isEmpty() || parts[0].contains("/") || entry.contains(";")) {
        throw settings.invalid(
            "peers",
            "must list NAME=URL, separated by commas and with no space around the =, such as bank=https://bank.example/app");
      }
      try {
        peers.add(parts[0], parts[1]);
      } catch (IllegalArgumentException e) {
        throw settings.invalid("peers", "for " + Text.line(parts[0]) + " " + e.getMessage());
      }
    }
    return peers;
  }

  /**
   * Maps every address under this URL to the member, which need not be in the group yet.
   *
   * @throws IllegalArgumentException if it is no base URL, or is another member's
   */
  public void add(String member, String baseUrl) {
    String earlier = namesByUrl.putIfAbsent(Urls.normal(Urls.base(baseUrl)), member);
    if (earlier != null && !earlier.equals(member)) {
      throw new IllegalArgumentException("must not be the URL of " + Text.line(earlier) + " too");
    }
  }

  /** A member's name, and the base URL of one of its applications. */
  public record Peer(String name, String url) {}

  public Set<String> names() {
    return new TreeSet<>(namesByUrl.values());
  }

  /** The longest base URL that this address is under. */
  public Optional<Peer> at(String address) {
    String normal = Urls.normal(address);
    return namesByUrl.entrySet().stream()
        .filter(entry -> Urls.under(entry.getKey(), normal))
        .map(entry -> new Peer(entry.getValue(), entry.getKey()))
        .max(Comparator.comparing(peer -> peer.url().length()));
  }
}
