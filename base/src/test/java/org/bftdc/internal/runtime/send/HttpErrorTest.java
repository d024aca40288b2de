package org.bftdc.internal.runtime.send;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.Map;
import org.junit.jupiter.api.Test;

class HttpErrorTest {
  @Test
  void theClientOutlivesAnErrorButNotItsOwnClose() throws IOException {
    HttpServer server =
        HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    server.createContext(
        "/",
        exchange -> {
          exchange.sendResponseHeaders(202, -1);
          exchange.close();
        });
    server.start();
    String address = "://127.0.0.1:" + server.getAddress().getPort();
    Duration timeout = Duration.ofMinutes(1);
    // The group file is asked for while a TLS connection is made, deep within HttpClient.
    Http http =
        new Http(
            1024,
            () -> {
              throw new StackOverflowError("deep");
            });
    try (http) {
      for (int i = 0; i < 2; i++) {
        Throwable failure =
            catchThrowable(() -> http.post("https" + address, Map.of(), new byte[1], timeout));

        assertThat(http.post("http" + address, Map.of(), new byte[1], timeout).status())
            .isEqualTo(202);
        assertThat(failure).isInstanceOf(IOException.class).hasRootCauseMessage("deep");
      }
    } finally {
      server.stop(0);
    }
    assertThatThrownBy(() -> http.head("http" + address)).hasMessage("the node has stopped");
  }
}
