package org.bftdc.internal.coordinator;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.security.KeyStore;
import java.time.Clock;
import java.util.Base64;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Pattern;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;
import org.bftdc.internal.node.operator.OperatorClient;
import org.bftdc.internal.node.operator.OperatorConfig;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.runtime.settings.Settings;
import org.bftdc.internal.testbed.cluster.Cluster;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.OneJvm;
import org.bftdc.internal.testbed.cluster.Ports;
import org.bftdc.internal.testbed.cluster.Resource;
import org.bftdc.internal.testbed.cluster.TestbedNode;
import org.bftdc.internal.testkit.Cli;
import org.bftdc.internal.testkit.Web;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Where the operator routes listen, and whom they answer. */
class OperatorRoutesTest {
  private static final String TOKEN = "a-token-of-enough-length";

  @TempDir Path dir;

  private Layout layout(String settings) throws IOException {
    Ports ports = new Ports();
    return new Layout(dir, 1, 2, Resource.NONE)
        .create(node -> ports.nextUrl(), node -> node.equals("replica-0") ? settings : "");
  }

  /** By a bare socket, since the JDK's clients let nobody choose the Host header. */
  private static String ask(URI console, String request, String... headers) throws IOException {
    try (Socket socket = new Socket(console.getHost(), console.getPort())) {
      String head = request + " HTTP/1.0\r\n" + String.join("\r\n", headers) + "\r\n\r\n";
      socket.getOutputStream().write(head.getBytes(UTF_8));
      return new String(socket.getInputStream().readAllBytes(), UTF_8);
    }
  }

  @Test
  void byDefaultTheyAnswerLoopbackNamesAloneEvenInAnothersContainer() throws Exception {
    Layout layout = layout("");
    Path endpointFile = layout.folder("replica-0").resolve("store/operator.conf");
    try (TestbedNode host = new TestbedNode(layout.config("replica-0"), Clock.systemUTC())) {
      org.bftdc.internal.coordinator.ReplicaNode.start(host);
      URI console = URI.create(new OperatorClient(host.config()).status().console());

      assertThat(InetAddress.getByName(console.getHost()).isLoopbackAddress()).isTrue();
      assertThat(ask(console, "GET /", "Host: localhost:1"))
          .contains(" 200 ", "default-src 'none'");
      assertThat(ask(console, "GET /api/status", "Host: localhost.example")).contains(" 403 ");
      assertThat(ask(console, "GET /Routes.class", "Host: localhost")).contains(" 404 ");
      assertThat(ask(console, "GET /api/transactions/zz", "Host: localhost"))
          .contains(" 400 ", "hexadecimal");
      assertThat(ask(console, "GET /api/transactions?limit=-1", "Host: localhost"))
          .contains(" 400 ");
      assertThat(Files.getPosixFilePermissions(endpointFile))
          .isEqualTo(PosixFilePermissions.fromString("rw-------"));
    }
    assertThat(endpointFile).doesNotExist();
    assertThat(Cli.run(1, "status", "-c", layout.configFile("replica-0")))
        .contains("is not running");
  }

  @Test
  void aTokenIsAskedOfEveryReaderAndSettlesNothing() throws Exception {
    URI console;
    try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      console = URI.create("http://127.0.0.1:" + free.getLocalPort());
    }
    Layout layout =
        layout(
            "operator-listen = " + console.getAuthority() + "\noperator-token = " + TOKEN + "\n");
    try (OneJvm nodes = new OneJvm(layout)) {
      nodes.start("replica-0", null, Clock.systemUTC());
      String basic = Base64.getEncoder().encodeToString(("anyone:" + TOKEN).getBytes(UTF_8));
      String bearer = "Authorization: Bearer " + TOKEN;

      assertThat(ask(console, "GET /metrics", "Host: localhost")).contains(" 401 ", "Basic realm");
      assertThat(ask(console, "GET /metrics", "Host: localhost", bearer + "x")).contains(" 401 ");
      assertThat(ask(console, "GET /metrics", "Host: ops.example", bearer))
          .contains("bftdc_steps_total");
      assertThat(ask(console, "GET /", "Authorization: Basic " + basic)).contains("<title>");
      assertThat(ask(console, "POST /api/transactions/" + Digest.ZERO + "/settle", bearer))
          .contains(" 403 ");
      assertThat(Cli.json("status", "-c", layout.configFile("replica-0")).get("console").asText())
          .isEqualTo(console + "/");
    }
  }

  @Test
  void beyondLoopbackTheySpeakTlsWithTheNodesKey() throws Exception {
    int port = new Ports().next();
    Layout layout =
        layout("operator-listen = 0.0.0.0:" + port + "\noperator-token = " + TOKEN + "\n");
    KeyStore trusted = KeyStore.getInstance("PKCS12");
    trusted.load(null, null);
    trusted.setCertificateEntry("node", layout.config("replica-0").identity().certificate());
    TrustManagerFactory trust = TrustManagerFactory.getInstance("PKIX");
    trust.init(trusted);
    SSLContext tls = SSLContext.getInstance("TLS");
    tls.init(null, trust.getTrustManagers(), null);
    HttpClient client = HttpClient.newBuilder().sslContext(tls).build();
    HttpRequest.Builder metrics =
        HttpRequest.newBuilder(URI.create("https://localhost:" + port + "/metrics"));
    try (OneJvm nodes = new OneJvm(layout)) {
      nodes.start("replica-0", null, Clock.systemUTC());

      assertThat(client.send(metrics.build(), HttpResponse.BodyHandlers.ofString()).statusCode())
          .isEqualTo(401);
      assertThat(
              client
                  .send(
                      metrics.header("Authorization", "Bearer " + TOKEN).build(),
                      HttpResponse.BodyHandlers.ofString())
                  .body())
          .contains("bftdc_steps_total");
      assertThat(
              ask(
                  URI.create("http://127.0.0.1:" + port),
                  "GET /metrics",
                  "Authorization: Bearer " + TOKEN))
          .contains(" 400 ");
    }
  }

  @Test
  void unsafeSettingsAreRefusedAndOffIsOff() throws Exception {
    Layout layout = layout("operator-listen = off\n");
    Path config = layout.configFile("replica-0");
    try (OneJvm nodes = new OneJvm(layout)) {
      nodes.start("replica-0", null, Clock.systemUTC());
      assertThat(Cli.run(1, "tx", "list", "-c", config)).contains("operator-listen is off");
    }
    Map.of(
            "operator-listen = 0.0.0.0:9401",
            "needs operator-token",
            "operator-token = short",
            "at least 16")
        .forEach(
            (line, cause) ->
                assertThatThrownBy(
                        () -> OperatorConfig.read(Settings.read(Files.writeString(config, line))))
                    .hasMessageContaining("node.conf:1")
                    .hasMessageContaining(cause));
  }

  @Test
  void everySeriesThatTheExampleAlertsNameIsServed() throws Exception {
    Layout layout = layout("");
    try (OneJvm nodes = new OneJvm(layout)) {
      nodes.startAll(null);
      Cluster cluster = new Cluster(layout);
      String url = cluster.operator("replica-0").status().console() + "metrics";
      Web.get(url);
      Web.transfer(cluster.url(Layout.MANAGER), "t1", 1);
      String metrics = Web.get(url).body();
      String rules = Files.readString(Path.of("../../docs/alerts.yml"));

      assertThat(metrics)
          .contains("bftdc_steps_total{node=\"replica-0\",step=\"commit-decided\"} 1.0")
          .contains("bftdc_decision_seconds_count{node=\"replica-0\"} 1");
      assertThat(
              Pattern.compile("\\b((?:bftdc|disk|jvm)_\\w+)(?:\\{(?!job)([^}]*)})?")
                  .matcher(rules)
                  .results())
          .hasSizeGreaterThan(10)
          .allSatisfy(
              series ->
                  assertThat(metrics.lines())
                      .as(series.group())
                      .anyMatch(
                          line ->
                              line.startsWith(series.group(1) + "{")
                                  && line.contains(Objects.toString(series.group(2), ""))));
    }
  }
}
