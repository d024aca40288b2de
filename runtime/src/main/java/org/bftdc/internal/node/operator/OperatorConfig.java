package org.bftdc.internal.node.operator;

import java.net.InetSocketAddress;
import org.bftdc.internal.runtime.settings.InvalidConfigException;
import org.bftdc.internal.runtime.settings.Settings;
import org.jspecify.annotations.Nullable;

/**
 * The settings of the operator routes.
 *
 * @param address where they are served besides the private loopback port; null for nowhere
 */
public record OperatorConfig(
    boolean enabled, @Nullable InetSocketAddress address, @Nullable String token) {
  static final String LISTEN = "operator-listen";
  private static final String TOKEN = "operator-token";
  private static final int MIN_TOKEN_CHARS = 16;

  public static OperatorConfig read(Settings settings) throws InvalidConfigException {
    String token = settings.optional(TOKEN).orElse(null);
    if (token != null && token.length() < MIN_TOKEN_CHARS) {
      throw settings.invalid(TOKEN, "must have at least " + MIN_TOKEN_CHARS + " characters");
    }
    String listen = settings.optional(LISTEN).orElse("");
    if (listen.isEmpty() || listen.equalsIgnoreCase("off")) {
      return new OperatorConfig(listen.isEmpty(), null, token);
    }
    InetSocketAddress address = settings.socket(LISTEN, "");
    if (address.getPort() == 0) {
      throw settings.invalid(
          LISTEN, "needs a port; leave the setting out for a free one on loopback");
    }
    if (token == null && !address.getAddress().isLoopbackAddress()) {
      throw settings.invalid(
          LISTEN, "is not on loopback, so it needs " + TOKEN + " or BFTDC_OPERATOR_TOKEN");
    }
    return new OperatorConfig(true, address, token);
  }

  @Override
  public String toString() {
    return "operator routes at " + address;
  }
}
