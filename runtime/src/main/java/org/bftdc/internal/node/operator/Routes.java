package org.bftdc.internal.node.operator;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.Objects;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Text;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.log.Log;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/** The operator routes, whichever server carries them. */
final class Routes {
  private static final Logger LOG = Log.of(Routes.class);
  private static final Pattern TRANSACTION =
      Pattern.compile("/api/transactions/([^/]+)(/receipt|/settle)?");
  private static final int MAX_BODY_BYTES = 16 << 10;
  private static final int MAX_TEXT_CHARS = 500;

  /** An HTTP request. */
  record Call(
      String method,
      String path,
      @Nullable String query,
      Function<String, @Nullable String> header,
      InputStream body) {}

  private final Function<Status, Metrics> newMetrics;
  private final Overview overview;
  private final Access access;
  private final String console;
  private @Nullable Metrics metrics;

  Routes(Function<Status, Metrics> newMetrics, Overview overview, Access access, String console) {

    this.newMetrics = newMetrics;
    this.overview = overview;
    this.access = access;
    this.console = console;
  }

  Page answer(Call call) throws IOException {
    try {
      access.checkRead(call);
      return route(call);
    } catch (Rejection e) {
      return Page.error(e.status(), Errors.cause(e));
    } catch (IOException e) {
      return Page.error(409, Errors.cause(e));
    } catch (UncheckedIOException e) {
      return Page.error(503, Errors.cause(e));
    } catch (RuntimeException e) {
      LOG.error("cannot answer {}", Text.line(call.path()), e);
      return Page.error(500, Errors.cause(e));
    }
  }

  private Page route(Call call) throws IOException {
    Matcher one = TRANSACTION.matcher(call.path());
    boolean settling = one.matches() && "/settle".equals(one.group(2));
    String method = settling ? "POST" : "GET";
    if (!call.method().equals(method)) {
      throw new Rejection(405, "this route takes " + method);
    }
    if (settling) {
      access.checkChange(call);
      return Page.json(200, settle(overview.resolve(one.group(1)), call.body()));
    }
    if (one.matches()) {
      Digest tx = overview.resolve(one.group(1));
      return Page.json(200, one.group(2) == null ? overview.detail(tx) : overview.receipt(tx));
    }
    return switch (call.path()) {
      case "/metrics" ->
          new Page(200, "text/plain; version=0.0.4; charset=utf-8", scrape().getBytes(UTF_8));
      case "/api/status" -> Page.json(200, overview.freshStatus(console));
      case "/api/evidence" -> Page.json(200, overview.evidence());
      case "/api/transactions" ->
          Page.json(
              200,
              overview.list(number(call, "limit", Integer.MAX_VALUE), number(call, "ended", 0)));
      default ->
          Page.asset(
                  Routes.class,
                  call.path().length() < 2 ? "console.html" : call.path().substring(1))
              .orElseThrow(() -> new Rejection(404, "there is no such route"));
    };
  }

  private synchronized String scrape() {
    Status status = overview.status(console);
    if (metrics == null) {
      metrics = newMetrics.apply(status);
    }
    return metrics.scrape(status);
  }

  private static int number(Call call, String name, int fallback) throws Rejection {
    for (String pair : Objects.toString(call.query(), "").split("&", -1)) {
      if (pair.startsWith(name + "=")) {
        String value = pair.substring(name.length() + 1);
        if (!value.matches("\\d{1,9}")) {
          throw new Rejection(400, name + " must be a whole number");
        }
        return Integer.parseInt(value);
      }
    }
    return fallback;
  }

  private TransactionDetail settle(Digest tx, InputStream body) throws IOException {
    JsonNode order;
    try {
      order = Documents.MAPPER.readTree(body.readNBytes(MAX_BODY_BYTES));
    } catch (JsonProcessingException e) {
      throw new Rejection(400, "the body must be JSON of at most " + MAX_BODY_BYTES + " bytes");
    }
    Outcome outcome =
        switch (text(order, "outcome")) {
          case "commit" -> Outcome.COMMIT;
          case "rollback" -> Outcome.ABORT;
          default -> throw new Rejection(400, "the outcome must be commit or rollback");
        };
    return overview.settle(tx, outcome, text(order, "operator"), text(order, "reason"));
  }

  private static String text(JsonNode order, String field) throws Rejection {
    String text = order.path(field).asText();
    if (text.isBlank() || text.length() > MAX_TEXT_CHARS) {
      throw new Rejection(
          400, "the " + field + " must have 1 to " + MAX_TEXT_CHARS + " characters");
    }
    return text;
  }
}
