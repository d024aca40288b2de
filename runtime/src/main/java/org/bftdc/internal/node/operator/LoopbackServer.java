package org.bftdc.internal.node.operator;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.concurrent.CompletableFuture;
import org.bftdc.internal.runtime.loop.Threads;
import org.bftdc.internal.runtime.loop.WorkerPool;

/**
 * The operator routes on a free loopback port. Every node has one, so it is the JDK's server, which
 * starts at once and needs no Tomcat of its own inside someone's container.
 */
final class LoopbackServer implements AutoCloseable {
  private static final int THREADS = 8;

  private final HttpServer server;
  private final WorkerPool threads;

  LoopbackServer(String node) throws IOException {
    server = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    threads = new WorkerPool(node + "-operator", THREADS, 8 * THREADS);
    server.setExecutor(threads);
  }

  InetSocketAddress address() {
    return server.getAddress();
  }

  void serve(Routes routes) {
    server.createContext("/", exchange -> answer(routes, exchange));
    // The server's thread is a daemon only if the thread that starts it is one.
    CompletableFuture.runAsync(
            server::start, task -> Threads.named("operator").newThread(task).start())
        .join();
  }

  private static void answer(Routes routes, HttpExchange exchange) throws IOException {
    try (exchange) {
      Page page =
          routes.answer(
              new Routes.Call(
                  exchange.getRequestMethod(),
                  exchange.getRequestURI().getPath(),
                  exchange.getRequestURI().getRawQuery(),
                  exchange.getRequestHeaders()::getFirst,
                  exchange.getRequestBody()));
      page.headers(exchange.getResponseHeaders()::set);
      boolean head = exchange.getRequestMethod().equals("HEAD");
      exchange.sendResponseHeaders(page.status(), head ? -1 : page.body().length);
      if (!head) {
        exchange.getResponseBody().write(page.body());
      }
    }
  }

  @Override
  public void close() {
    server.stop(0);
    // Never by interrupt: a settlement may be at work in an embedded database.
    threads.shutdown();
  }
}
