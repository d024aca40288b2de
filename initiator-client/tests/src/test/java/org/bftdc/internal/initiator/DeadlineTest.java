package org.bftdc.internal.initiator;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.URI;
import java.nio.file.Path;
import java.time.Duration;
import org.bftdc.initiator.Transaction;
import org.bftdc.internal.testkit.Parties;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Services that keep a call busy for ever. The time limit only ends a test that would hang. */
@Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class DeadlineTest {
  enum Stall {
    PROCESSING("", "HTTP/1.1 102 Processing\r\n\r\n", 1),
    ENDLESS_HEADER("HTTP/1.1 200 OK\r\nX: ", "x", 1),
    NEVER_READS("", "", 16 << 20);

    final String first;
    final String again;
    final int requestSize;

    Stall(String first, String again, int requestSize) {
      this.first = first;
      this.again = again;
      this.requestSize = requestSize;
    }
  }

  @ParameterizedTest
  @EnumSource
  void aCallAndItsCommitEndAtTheExpiry(Stall stall, @TempDir Path dir) throws Exception {
    try (ServerSocket server = new ServerSocket()) {
      server.setReceiveBufferSize(4096);
      server.bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0));
      String url = "http://127.0.0.1:" + server.getLocalPort();
      // A slow machine takes seconds to sign the large request, and it must leave before the
      // expiry.
      Duration life = Duration.ofSeconds(stall == Stall.NEVER_READS ? 6 : 2);
      new Thread(() -> serve(server, stall)).start();
      try (Parties parties = new Parties(dir, 1, "dial = " + url + "\n");
          Transaction transaction = parties.initiator().begin(life)) {
        assertThatThrownBy(
                () ->
                    transaction.call(
                        URI.create(url + "/s"),
                        Parties.ACTION,
                        Parties.body("x".repeat(stall.requestSize))))
            .hasMessageContaining("no whole answer within");
        assertThatThrownBy(transaction::commit).hasMessageContaining("aborted");
      }
    }
  }

  private static void serve(ServerSocket server, Stall stall) {
    try (Socket socket = server.accept()) {
      OutputStream out = socket.getOutputStream();
      out.write(stall.first.getBytes(US_ASCII));
      while (!server.isClosed()) {
        out.write(stall.again.getBytes(US_ASCII));
        Thread.sleep(200);
      }
    } catch (IOException | InterruptedException e) {
      System.out.println("the caller has left: " + e);
    }
  }
}
