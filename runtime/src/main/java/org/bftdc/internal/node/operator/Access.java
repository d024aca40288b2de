package org.bftdc.internal.node.operator;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.security.MessageDigest;
import java.util.Base64;
import java.util.Locale;
import java.util.Objects;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Who may use the operator routes. */
final class Access {
  /** Checked against the Host header, which defeats DNS rebinding. */
  private static final Pattern LOOPBACK =
      Pattern.compile("(?i)(localhost|127(\\.\\d{1,3}){3}|\\[(::|0:0:0:0:0:0:0:)1])(:\\d+)?");

  private final @Nullable String token;
  private final String secret;

  Access(@Nullable String token, String secret) {
    this.token = token;
    this.secret = secret;
  }

  void checkRead(Routes.Call call) throws Rejection {
    String offered = credential(call);
    if (same(offered, secret) || same(offered, token)) {
      return;
    }
    if (token != null || offered != null) {
      throw new Rejection(401, "give the node's operator-token as a bearer token or a password");
    }
    if (!LOOPBACK.matcher(Objects.toString(call.header().apply("Host"), "")).matches()) {
      throw new Rejection(403, "without an operator-token, call this node localhost or 127.0.0.1");
    }
  }

  /** Needs the secret. Monitoring systems hold the token, and browsers send it automatically. */
  void checkChange(Routes.Call call) throws Rejection {
    if (!same(credential(call), secret)) {
      throw new Rejection(403, "only 'bftdc tx settle', run as the node's own user, may do this");
    }
  }

  private static @Nullable String credential(Routes.Call call) {
    String header = call.header().apply("Authorization");
    if (header == null) {
      return null;
    }
    String value = header.substring(header.indexOf(' ') + 1).strip();
    if (!header.toLowerCase(Locale.ROOT).startsWith("basic ")) {
      return value;
    }
    try {
      String pair = new String(Base64.getDecoder().decode(value), UTF_8);
      return pair.substring(pair.indexOf(':') + 1);
    } catch (IllegalArgumentException e) {
      return "";
    }
  }

  private static boolean same(@Nullable String offered, @Nullable String expected) {
    return offered != null
        && expected != null
        && MessageDigest.isEqual(offered.getBytes(UTF_8), expected.getBytes(UTF_8));
  }
}
