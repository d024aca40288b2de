package org.bftdc.internal.interop;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;

/** A server on loopback that reads nothing, and never finishes an answer. */
final class StuckServer implements AutoCloseable {
  /** What it writes at once, and then again and again. */
  enum Manner {
    PROCESSING("", "HTTP/1.1 102 Processing\r\n\r\n"),
    DRIPPING("HTTP/1.1 200 OK\r\nContent-Type: text/xml\r\nContent-Length: 99999\r\n\r\n", " "),
    DEAF("", "");

    final String first;
    final String again;

    Manner(String first, String again) {
      this.first = first;
      this.again = again;
    }
  }

  final Queue<Socket> accepted = new ConcurrentLinkedQueue<>();
  volatile Manner manner = Manner.DEAF;

  private final ServerSocket listener = new ServerSocket(0, 500, InetAddress.getLoopbackAddress());
  private final ExecutorService threads = Executors.newCachedThreadPool();

  StuckServer() throws IOException {
    inBackground(
        () -> {
          while (true) {
            Socket socket = listener.accept();
            accepted.add(socket);
            Manner how = manner;
            inBackground(() -> stall(socket, how));
          }
        });
  }

  String url() {
    return "http://127.0.0.1:" + listener.getLocalPort();
  }

  private static void stall(Socket socket, Manner how) throws IOException, InterruptedException {
    socket.getOutputStream().write(how.first.getBytes(US_ASCII));
    while (!how.again.isEmpty()) {
      socket.getOutputStream().write(how.again.getBytes(US_ASCII));
      Thread.sleep(100);
    }
  }

  private interface Task {
    void run() throws IOException, InterruptedException;
  }

  /** Every task ends by the exception that its closed socket causes. */
  private void inBackground(Task task) {
    threads.submit(
        () -> {
          task.run();
          return null;
        });
  }

  @Override
  public void close() throws IOException {
    listener.close();
    for (Socket socket : accepted) {
      socket.close();
    }
    threads.shutdownNow();
  }
}
