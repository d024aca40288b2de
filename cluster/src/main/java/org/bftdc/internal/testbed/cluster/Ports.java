package org.bftdc.internal.testbed.cluster;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/** Free ports on loopback. */
public final class Ports {
  // Below the ports that the kernel hands to outgoing connections, and those that earlier releases'
  // demos choose. Either could take a stopped node's.
  private static final int LOWEST = 10_000;
  private static final int BLOCKS = 20;
  private static final int BLOCK = 500;

  private static final Block OF_THIS_JVM = new Block();

  /**
   * Ports that other JVMs leave alone, also while a node is stopped. A JVM claims a block by
   * listening on its first port, and hands out the others in turn.
   */
  private static final class Block {
    private @Nullable ServerSocket claim;
    private int turn = ThreadLocalRandom.current().nextInt(BLOCKS * BLOCK);

    synchronized int next() throws IOException {
      for (int tries = 0; claim == null && tries < BLOCKS; tries++) {
        claim = listen(LOWEST + turn++ % BLOCKS * BLOCK);
      }
      if (claim == null) {
        throw new IOException("all " + BLOCKS + " blocks of ports from " + LOWEST + " are taken");
      }
      return claim.getLocalPort() + 1 + turn++ % (BLOCK - 1);
    }
  }

  private final Set<Integer> given = new HashSet<>();

  public int next() throws IOException {
    for (int tries = 0; tries < BLOCK; tries++) {
      int port = OF_THIS_JVM.next();
      if (free(port) && given.add(port)) {
        return port;
      }
    }
    throw new IOException("no free port is left in this process's block of " + BLOCK);
  }

  public String nextUrl() throws IOException {
    return "http://127.0.0.1:" + next();
  }

  public static boolean free(int port) {
    try (ServerSocket socket = listen(port)) {
      return socket != null;
    } catch (IOException e) {
      return false;
    }
  }

  /** Null if the port is taken. */
  private static @Nullable ServerSocket listen(int port) throws IOException {
    ServerSocket socket = new ServerSocket();
    try {
      socket.bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), port));
      return socket;
    } catch (IOException e) {
      socket.close();
      return null;
    }
  }
}
