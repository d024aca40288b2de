package org.bftdc.internal.springtests;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Executors;
import org.bftdc.internal.runtime.loop.Threads;

/** A server on loopback that answers as a test says, and may pass a request on to the bank. */
final class Relay implements AutoCloseable {
  private static final Set<String> OF_THE_HOP =
      Set.of(
          "host", "connection", "content-length", "upgrade", "http2-settings", "transfer-encoding");

  /** A request, or a reply. Its first line is "METHOD target", or the status. */
  static final class Message {
    final Map<String, String> headers = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
    String line;
    byte[] body;

    Message(String line, Map<String, List<String>> headers, byte[] body) {
      this.line = line;
      this.body = body;
      headers.forEach((name, values) -> this.headers.put(name, String.join(", ", values)));
      OF_THE_HOP.forEach(this.headers::remove);
    }
  }

  interface Answer {
    /** Null drops the connection. */
    Message to(Message request) throws Exception;
  }

  final List<Message> seen = new CopyOnWriteArrayList<>();
  volatile Answer toProbes = this::pass;
  volatile Answer toCalls = this::pass;
  private final String behind;
  private final HttpServer server;
  private final HttpClient client =
      HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();

  Relay(String behind) throws IOException {
    this.behind = behind;
    server = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    server.setExecutor(Executors.newCachedThreadPool(Threads.named("relay")));
    server.createContext("/", this::serve);
    server.start();
  }

  String url() {
    return "http://127.0.0.1:" + server.getAddress().getPort();
  }

  void reset() {
    seen.clear();
    toProbes = this::pass;
    toCalls = this::pass;
  }

  Message pass(Message request) throws IOException, InterruptedException {
    String[] line = request.line.split(" ");
    HttpRequest.Builder out =
        HttpRequest.newBuilder(URI.create(behind + line[1]))
            .method(line[0], HttpRequest.BodyPublishers.ofByteArray(request.body));
    request.headers.forEach(out::header);
    HttpResponse<byte[]> in = client.send(out.build(), HttpResponse.BodyHandlers.ofByteArray());
    return new Message(Integer.toString(in.statusCode()), in.headers().map(), in.body());
  }

  private void serve(HttpExchange exchange) throws IOException {
    try (exchange) {
      String method = exchange.getRequestMethod();
      Message request =
          new Message(
              method + " " + exchange.getRequestURI(),
              exchange.getRequestHeaders(),
              exchange.getRequestBody().readAllBytes());
      seen.add(request);
      Message reply = (method.equals("OPTIONS") ? toProbes : toCalls).to(request);
      if (reply != null) {
        reply.headers.forEach(exchange.getResponseHeaders()::set);
        exchange.sendResponseHeaders(
            Integer.parseInt(reply.line), reply.body.length == 0 ? -1 : reply.body.length);
        exchange.getResponseBody().write(reply.body);
      }
    } catch (Exception e) {
      throw new IOException(e);
    }
  }

  @Override
  public void close() {
    server.stop(0);
  }
}
