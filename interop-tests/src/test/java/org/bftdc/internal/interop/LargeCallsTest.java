package org.bftdc.internal.interop;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import com.sun.net.httpserver.HttpExchange;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.SequenceInputStream;
import java.net.URI;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.zip.CRC32;
import java.util.zip.CheckedInputStream;
import org.bftdc.internal.testbed.cluster.Processes;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** A gateway in a process of its own, with a heap of 256 MB. */
@Tag("slow")
class LargeCallsTest extends ProxyFixture {
  private static final byte[] MEGABYTE = Messages.content(1 << 20).getBytes(ISO_8859_1);

  private final BlockingQueue<Long> checksums = new LinkedBlockingQueue<>();
  private Processes gateway;

  @BeforeAll
  void startProcess() throws Exception {
    site.nodes.stop(GATEWAY);
    assertThat(Processes.QUICK_JVM).contains("-Xmx256m");
    gateway = new Processes(site.cluster, null, Processes.QUICK_JVM, node -> List.of());
    gateway.start(List.of(GATEWAY), ready -> {});
  }

  @AfterEach
  void theHeapSufficed() throws IOException {
    assertThat(Files.readString(site.layout.log(GATEWAY))).doesNotContain("OutOfMemoryError");
  }

  @AfterAll
  void stopProcess() {
    gateway.close();
  }

  @Test
  void aCallAndAReplyOf200MbPassAndCommit() throws Exception {
    site.away.mount("/large", this::serveLarge);
    String call = call(begin());
    HttpResponse<InputStream> response =
        client.send(request("/large", call, 200), HttpResponse.BodyHandlers.ofInputStream());
    assertThat(response.statusCode()).isEqualTo(200);
    assertThat(checksum(response.body())).isEqualTo(checksum(mtom(RESULT, 200)));
    InputStream sent = mtom(call, 200);
    skipRoot(sent);
    assertThat(Party.take(checksums)).isEqualTo(checksum(sent));
    assertCommits();
  }

  private void serveLarge(HttpExchange exchange) throws Exception {
    server.enlist(skipRoot(exchange.getRequestBody()));
    checksums.add(checksum(exchange.getRequestBody()));
    exchange.getResponseHeaders().add("Content-Type", Messages.MTOM);
    exchange.sendResponseHeaders(200, 0);
    mtom(RESULT, 200).transferTo(exchange.getResponseBody());
  }

  @Test
  void manyCallsThatAreTogetherLargerThanTheHeapAreUnderWayAtOnce() throws Exception {
    int calls = 120;
    CountDownLatch arrived = new CountDownLatch(calls);
    site.away.mount(
        "/many",
        exchange -> {
          exchange.getRequestBody().transferTo(OutputStream.nullOutputStream());
          arrived.countDown();
          arrived.await();
          StockStack.respond(exchange, 204, new byte[0]);
        });
    List<CompletableFuture<HttpResponse<String>>> responses = new ArrayList<>();
    for (int i = 0; i < calls; i++) {
      responses.add(
          client
              .sendAsync(request("/many", call(""), 3), HttpResponse.BodyHandlers.ofString())
              // One that fails must not leave the others waiting.
              .whenComplete((response, failure) -> arrived.countDown()));
    }
    assertThat(responses)
        .allSatisfy(
            response ->
                assertThat(response.join().statusCode()).as(response.join().body()).isEqualTo(204));
  }

  private HttpRequest request(String path, String envelope, int megabytes) {
    return HttpRequest.newBuilder(URI.create(proxy() + path))
        .header("Content-Type", Messages.MTOM)
        .POST(HttpRequest.BodyPublishers.ofInputStream(() -> mtom(envelope, megabytes)))
        .build();
  }

  private static InputStream mtom(String envelope, int megabytes) {
    String start =
        Messages.root(envelope.replace("é😀", Messages.INCLUDE)) + Messages.attachment(0);
    List<byte[]> pieces = new ArrayList<>(List.of(start.getBytes(ISO_8859_1)));
    pieces.addAll(Collections.nCopies(megabytes, MEGABYTE));
    pieces.add(("\r\n" + Messages.END).getBytes(ISO_8859_1));
    return new SequenceInputStream(
        Collections.enumeration(pieces.stream().map(ByteArrayInputStream::new).toList()));
  }

  /** Reads to the end of the envelope. */
  private static byte[] skipRoot(InputStream in) throws IOException {
    StringBuilder root = new StringBuilder();
    for (int c = in.read(); c >= 0 && root.indexOf("</e:Envelope>") < 0; c = in.read()) {
      root.append((char) c);
    }
    return root.toString().getBytes(ISO_8859_1);
  }

  private static long checksum(InputStream in) throws IOException {
    CheckedInputStream checked = new CheckedInputStream(in, new CRC32());
    checked.transferTo(OutputStream.nullOutputStream());
    return checked.getChecksum().getValue();
  }
}
