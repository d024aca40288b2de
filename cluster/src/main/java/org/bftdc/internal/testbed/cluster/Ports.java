package org.bftdc.internal.testbed.cluster;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;

/** Free ports on loopback. */
public final class Ports {
  // Below the ports that the kernel hands to outgoing connections, which could take a stopped
  // node's.
  private static final int LOWEST = 20_000;
  private static final int SHARES = 4;
  private static final int SHARE = 3_000;

  /**
   * Test JVMs that run side by side each keep to a share, or one could take another's stopped
   * node's port.
   */
  private static final int FORK = Integer.getInteger("bftdc.fork", 0);

  private static final int FIRST = LOWEST + FORK % SHARES * SHARE;
  private static final int END = FIRST + (FORK == 0 ? SHARES : 1) * SHARE;

  private final Set<Integer> given = new HashSet<>();

  public int next() throws IOException {
    for (int tries = 0; tries < 1000; tries++) {
      int port = ThreadLocalRandom.current().nextInt(FIRST, END);
      if (free(port) && given.add(port)) {
        return port;
      }
    }
    throw new IOException("no free port between " + FIRST + " and " + END);
  }

  public String nextUrl() throws IOException {
    return "http://127.0.0.1:" + next();
  }

  public static boolean free(int port) {
    try (ServerSocket socket = new ServerSocket()) {
      socket.bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), port));
      return true;
    } catch (IOException e) {
      return false;
    }
  }
}
