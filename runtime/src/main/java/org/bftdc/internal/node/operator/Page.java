package org.bftdc.internal.node.operator;

import static java.nio.charset.StandardCharsets.UTF_8;

import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.io.InputStream;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A response that a browser can neither frame, cache, nor use to load from another host. */
@SuppressWarnings("ArrayRecordComponent") // Pages are sent, never compared.
public record Page(int status, String type, byte[] body) {
  private static final Map<String, String> TYPES =
      Map.of(
          "html", "text/html", "css", "text/css", "js", "text/javascript", "svg", "image/svg+xml");
  private static final Pattern ASSET = Pattern.compile("[a-z]+\\.(html|css|js|svg)");

  public static Page json(int status, Object document) throws IOException {
    return new Page(status, "application/json", Documents.text(document).getBytes(UTF_8));
  }

  public static Page error(int status, String cause) throws IOException {
    return json(status, Map.of("error", cause));
  }

  /** A file of the web pages that lie beside a class. */
  public static Optional<Page> asset(Class<?> owner, String name) throws IOException {
    Matcher parts = ASSET.matcher(name);
    try (InputStream in = parts.matches() ? owner.getResourceAsStream(name) : null) {
      return in == null
          ? Optional.empty()
          : Optional.of(
              new Page(200, TYPES.get(parts.group(1)) + "; charset=utf-8", in.readAllBytes()));
    }
  }

  void headers(BiConsumer<String, String> header) {
    header.accept("Content-Type", type);
    header.accept(
        "Content-Security-Policy",
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self';"
            + " base-uri 'none'; form-action 'none'; frame-ancestors 'none';"
            + " require-trusted-types-for 'script'");
    header.accept("X-Content-Type-Options", "nosniff");
    header.accept("Cross-Origin-Resource-Policy", "same-origin");
    header.accept("Referrer-Policy", "no-referrer");
    header.accept("Cache-Control", "no-store");
    if (status == 401) {
      header.accept("WWW-Authenticate", "Basic realm=\"bftdc\", charset=\"UTF-8\"");
    }
  }

  public void send(HttpServletResponse response) throws IOException {
    response.setStatus(status);
    headers(response::setHeader);
    response.setContentLength(body.length);
    response.getOutputStream().write(body);
  }
}
