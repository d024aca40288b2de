package org.bftdc.internal.runtime.settings;

import java.net.InetAddress;
import java.net.URI;
import java.net.URISyntaxException;
import java.net.UnknownHostException;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The rules for the addresses in configuration. */
public final class Urls {
  private static final int MAX_CHARS = 400;
  private static final Pattern IPV4 =
      Pattern.compile("((25[0-5]|2[0-4]\\d|[01]?\\d?\\d)\\.){3}(25[0-5]|2[0-4]\\d|[01]?\\d?\\d)");

  private static final Pattern ORIGIN = Pattern.compile("(?i)^https?://[^/?#]*");

  private Urls() {}

  /** Checks a base URL, and returns it without a final slash. */
  public static String base(String text) {
    URI uri = parse(text);
    if (uri == null || uri.getRawQuery() != null || text.length() > MAX_CHARS) {
      throw new IllegalArgumentException(
          "must be an http or https URL with no user, query or dot segment, such as https://host:8401");
    }
    return text.replaceFirst("/+$", "");
  }

  /** Whether an address is that base URL or lies below it. */
  public static boolean under(String base, String address) {
    return (address.equals(base) || address.startsWith(base + "/")) && parse(address) != null;
  }

  /** The same URL with its scheme and host in lower case, and without a default port. */
  public static String normal(String url) {
    Matcher found = ORIGIN.matcher(url);
    if (!found.find()) {
      return url;
    }
    String origin = found.group().toLowerCase(Locale.ROOT);
    return origin.replaceFirst(secure(origin) ? ":(443)?$" : ":(80)?$", "")
        + url.substring(found.end());
  }

  public static boolean secure(String url) {
    return url.startsWith("https:");
  }

  /** A host without the brackets of an IPv6 address. */
  public static String bare(String host) {
    return host.replaceAll("[\\[\\]]", "");
  }

  /** Whether the URL names the caller's own machine, judged without asking DNS. */
  public static boolean loopback(String url) {
    return URI.create(url).getHost().matches("(?i)localhost|127(\\.\\d+){3}|\\[::1]");
  }

  /** The host as an IP address, if it is one. The brackets keep the JDK from asking DNS. */
  public static Optional<InetAddress> literal(String host) {
    try {
      return Optional.of(
          InetAddress.getByName(IPV4.matcher(host).matches() ? host : "[" + bare(host) + "]"));
    } catch (UnknownHostException e) {
      return Optional.empty();
    }
  }

  public static int port(URI uri) {
    return uri.getPort() >= 0 ? uri.getPort() : "https".equals(uri.getScheme()) ? 443 : 80;
  }

  private static @Nullable URI parse(String text) {
    try {
      URI uri = new URI(text);
      boolean plain =
          ("http".equals(uri.getScheme()) || "https".equals(uri.getScheme()))
              && uri.getHost() != null
              && uri.getRawUserInfo() == null
              && uri.getRawFragment() == null
              && uri.getPort() <= 0xFFFF
              && !uri.getPath().contains("/.");
      return plain ? uri : null;
    } catch (URISyntaxException e) {
      return null;
    }
  }
}
