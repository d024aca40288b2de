package org.bftdc.internal.participant.xa;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import org.bftdc.internal.runtime.loop.Threads;
import org.bftdc.internal.testkit.Eventually;

/** A TCP relay on loopback that can swallow traffic without closing, as a firewall does. */
final class Relay implements AutoCloseable {
  private final ServerSocket server = new ServerSocket(0, 100, InetAddress.getLoopbackAddress());
  private final List<Socket> sockets = new CopyOnWriteArrayList<>();
  private final Set<Socket> frozen = ConcurrentHashMap.newKeySet();

  /** Whether new connections are frozen from their start. */
  volatile boolean freezeNew;

  /** Whether new connections are closed at once. */
  volatile boolean refuseNew;

  Relay(int target) throws IOException {
    run(
        () -> {
          while (true) {
            Socket near = server.accept();
            if (refuseNew) {
              near.close();
              continue;
            }
            Socket far;
            try {
              far = new Socket(InetAddress.getLoopbackAddress(), target);
            } catch (IOException down) {
              near.close();
              continue;
            }
            near.setTcpNoDelay(true);
            far.setTcpNoDelay(true);
            sockets.addAll(List.of(near, far));
            if (freezeNew) {
              frozen.addAll(List.of(near, far));
            }
            run(() -> pump(near, far));
            run(() -> pump(far, near));
          }
        });
  }

  int port() {
    return server.getLocalPort();
  }

  /** Freezes the present connections for good. */
  void freeze() {
    frozen.addAll(sockets);
  }

  /** Closes the present connections. */
  void cut() throws IOException {
    for (Socket socket : sockets) {
      socket.close();
    }
  }

  private void pump(Socket from, Socket to) throws IOException {
    byte[] buffer = new byte[8192];
    try {
      for (int count; (count = from.getInputStream().read(buffer)) >= 0; ) {
        if (!frozen.contains(from)) {
          to.getOutputStream().write(buffer, 0, count);
        }
      }
    } finally {
      if (!frozen.contains(from)) {
        to.close();
      }
    }
  }

  private static void run(Eventually.Check task) {
    Runnable untilClosed =
        () -> {
          try {
            task.run();
          } catch (Exception e) {
            System.out.println("relay: " + e);
          }
        };
    Threads.named("relay").newThread(untilClosed).start();
  }

  @Override
  public void close() throws IOException {
    server.close();
    cut();
  }
}
