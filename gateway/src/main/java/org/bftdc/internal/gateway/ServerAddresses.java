package org.bftdc.internal.gateway;

import java.net.URI;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Knows the addresses that name the stock server, and gives the proxy's for them. */
final class ServerAddresses {
  /** A scheme and an authority, which may both be missing, then a path and the rest. */
  private static final Pattern REFERENCE =
      Pattern.compile("(?is)(?:(https?:)?//([^/?#]*)|(?=/))([^?#]*)(.*)");

  private final String scheme;
  private final String basePath;
  private final Set<String> origins;

  /** {@code aliases} are other base URLs under which the server advertises itself. */
  ServerAddresses(String server, List<String> aliases) {
    URI uri = URI.create(server);
    scheme = uri.getScheme() + ":";
    basePath = uri.getRawPath();
    origins =
        Stream.concat(Stream.of(server), aliases.stream())
            .map(URI::create)
            .map(base -> origin(base.getScheme() + ":", base.getRawAuthority()))
            .collect(Collectors.toUnmodifiableSet());
  }

  private static String origin(String scheme, String authority) {
    String port = scheme.equalsIgnoreCase("https:") ? ":443$" : ":80$";
    String host = authority.replaceFirst("^(127\\.0\\.0\\.1|\\[::1])(?=:|$)", "localhost");
    return (scheme + host.replaceFirst(port, "")).toLowerCase(Locale.ROOT);
  }

  /**
   * The proxy's address for one of the server's. Any other, and a relative path, stays as it is.
   *
   * @param proxy the address that stands for the server's base URL
   * @param ownPath a path below that base which is the server's under any host's name
   */
  String toProxy(String address, String proxy, @Nullable String ownPath) {
    Matcher parts = REFERENCE.matcher(address);
    if (!parts.matches() || !(parts.group(3) + "/").startsWith(basePath + "/")) {
      return address;
    }
    String path = parts.group(3).substring(basePath.length());
    boolean own =
        parts.group(2) == null
            || origins.contains(origin(Objects.toString(parts.group(1), scheme), parts.group(2)))
            || path.equals(ownPath);
    return own ? proxy + path + parts.group(4) : address;
  }
}
