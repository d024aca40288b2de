package org.bftdc.internal.coordinator;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.URI;
import java.util.Base64;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.bftdc.internal.runtime.loop.Threads;

/** An HTTP proxy on loopback that tunnels to loopback, and notes what it was asked. */
final class ForwardProxy implements AutoCloseable {
  final Set<String> requests = ConcurrentHashMap.newKeySet();

  /** If set, the status line that answers every request. */
  volatile String refusal = "";

  /** If set, the port that every tunnel leads to instead. */
  volatile int detour;

  private final ServerSocket server = new ServerSocket(0, 50, InetAddress.getLoopbackAddress());
  private final ExecutorService threads = Executors.newCachedThreadPool(Threads.named("proxy"));
  private final String login;

  /** {@code login} is the user and password that it asks for, or empty. */
  ForwardProxy(String login) throws IOException {
    this.login = Base64.getEncoder().encodeToString(login.getBytes(ISO_8859_1));
    threads.submit(
        () -> {
          while (true) {
            Socket client = server.accept();
            threads.submit(() -> serve(client));
          }
        });
  }

  int port() {
    return server.getLocalPort();
  }

  private boolean serve(Socket client) throws IOException {
    try (client) {
      String head = head(client.getInputStream());
      String[] request = head.split(" ", 3);
      String refused =
          head.contains(login) ? refusal : "407 Who\r\nProxy-Authenticate: Basic realm=\"p\"";
      if (!refused.isEmpty()) {
        write(client, "HTTP/1.1 " + refused + "\r\nContent-Length: 0\r\nConnection: close\r\n\r\n");
        return false;
      }
      requests.add(request[0] + " " + request[1]);
      boolean tunnel = request[0].equals("CONNECT");
      int port = URI.create(tunnel ? "//" + request[1] : request[1]).getPort();
      try (Socket target =
          new Socket(InetAddress.getLoopbackAddress(), detour > 0 ? detour : port)) {
        write(tunnel ? client : target, tunnel ? "HTTP/1.1 200 OK\r\n\r\n" : head);
        threads.submit(
            () -> {
              try (target) {
                return client.getInputStream().transferTo(target.getOutputStream());
              }
            });
        return target.getInputStream().transferTo(client.getOutputStream()) > 0;
      }
    }
  }

  private static String head(InputStream in) throws IOException {
    StringBuilder head = new StringBuilder();
    while (head.indexOf("\r\n\r\n") < 0) {
      int next = in.read();
      if (next < 0) {
        throw new EOFException();
      }
      head.append((char) next);
    }
    return head.toString();
  }

  private static void write(Socket socket, String text) throws IOException {
    socket.getOutputStream().write(text.getBytes(ISO_8859_1));
  }

  @Override
  public void close() throws IOException {
    server.close();
    threads.shutdownNow();
  }
}
