package org.bftdc.internal.interop;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import org.bftdc.internal.interop.ProxiedServer.Message;
import org.bftdc.internal.wsdl.Soap;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** A gateway in front of a {@link ProxiedServer}. */
@Timeout(300)
abstract class ProxyFixture extends SiteFixture {
  static final String GATEWAY = "gateway-1";
  static final String RESULT = StockStack.envelope(Soap.V11, "", "<m:done>é😀</m:done>");

  final HttpClient client = HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();
  ProxiedServer server;

  private Party completion;

  /** More lines for the gateway. */
  String settings() {
    return "";
  }

  @BeforeAll
  void start(@TempDir Path dir) throws Exception {
    site = new Site(dir, false, (s, node) -> node.equals(GATEWAY) ? settings() : "");
    server = new ProxiedServer(site.away);
  }

  @BeforeEach
  void reset() {
    server.requests.clear();
    server.branches.clear();
    server.brokenOff.clear();
    server.status = 200;
    server.reply = Messages.plain(RESULT);
  }

  String proxy() {
    return site.cluster.url(GATEWAY) + "/proxy";
  }

  String service() {
    return proxy() + ProxiedServer.PATH;
  }

  /** Begins a transaction, and returns its context. */
  String begin() throws Exception {
    String context =
        site.home.activate(site.activation(), Soap.V11, "<c:Expires>280000</c:Expires>");
    completion = site.home.party(Soap.V11).register(context, "Completion");
    return context;
  }

  static String call(String context) {
    return StockStack.envelope(Soap.V11, "<m:Note>ü😀</m:Note>" + context, "<m:run>é😀</m:run>");
  }

  HttpResponse<byte[]> post(Message message) throws IOException, InterruptedException {
    return client.send(
        HttpRequest.newBuilder(URI.create(service()))
            .headers(message.headers())
            .POST(HttpRequest.BodyPublishers.ofByteArray(message.body()))
            .build(),
        HttpResponse.BodyHandlers.ofByteArray());
  }

  static void assertRefused(HttpResponse<byte[]> response, int status, String cause) {
    assertThat(new String(response.body(), UTF_8)).contains(":Fault>", cause);
    assertThat(response.statusCode()).isEqualTo(status);
  }

  void assertCommits() throws Exception {
    completion.send("Commit");
    Party.take(server.branches)
        .expect("Prepare")
        .send("Prepared")
        .expect("Commit")
        .send("Committed");
    completion.expect("Committed");
  }

  void assertAborts() throws Exception {
    completion.send("Commit");
    Party.take(server.branches).expect("Rollback").send("Aborted");
    completion.expect("Aborted");
  }
}
