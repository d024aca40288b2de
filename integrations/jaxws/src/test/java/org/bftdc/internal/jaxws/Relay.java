package org.bftdc.internal.jaxws;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.Objects;
import java.util.function.UnaryOperator;

/** A network that keeps, changes or loses what goes between a client and a service. */
final class Relay implements AutoCloseable {
  /** A request as it came. */
  record Seen(String path, String type, String action, String body) {}

  private final HttpServer server;
  private final String target;
  volatile Seen last;
  volatile UnaryOperator<String> onRequest = UnaryOperator.identity();

  /** Returns null to lose the reply. */
  volatile UnaryOperator<String> onReply = UnaryOperator.identity();

  Relay(int port, String target) throws IOException {
    this.target = target;
    server = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), port), 0);
    server.createContext("/", this::pass);
    server.start();
  }

  private void pass(HttpExchange exchange) throws IOException {
    try (exchange) {
      last =
          new Seen(
              exchange.getRequestURI().getPath(),
              exchange.getRequestHeaders().getFirst("Content-Type"),
              exchange.getRequestHeaders().getFirst("SOAPAction"),
              new String(exchange.getRequestBody().readAllBytes(), UTF_8));
      HttpResponse<String> response =
          send(target + last.path(), last, onRequest.apply(last.body()));
      String reply = onReply.apply(response.body());
      if (reply != null) {
        byte[] bytes = reply.getBytes(UTF_8);
        exchange.getResponseHeaders().set("Content-Type", last.type());
        exchange.sendResponseHeaders(response.statusCode(), bytes.length == 0 ? -1 : bytes.length);
        exchange.getResponseBody().write(bytes);
      }
    }
  }

  static HttpResponse<String> send(String url, Seen like, String body) throws IOException {
    try {
      return HttpClient.newHttpClient()
          .send(
              HttpRequest.newBuilder(URI.create(url))
                  .version(HttpClient.Version.HTTP_1_1)
                  .header("Content-Type", like.type())
                  .header("SOAPAction", Objects.toString(like.action(), "\"\""))
                  .POST(HttpRequest.BodyPublishers.ofString(body))
                  .build(),
              HttpResponse.BodyHandlers.ofString());
    } catch (InterruptedException e) {
      throw new IOException(e);
    }
  }

  @Override
  public void close() {
    server.stop(0);
  }
}
