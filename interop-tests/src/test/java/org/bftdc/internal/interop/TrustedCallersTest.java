package org.bftdc.internal.interop;

import static java.nio.charset.StandardCharsets.UTF_16;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.bftdc.internal.testkit.Commands.bftdc;

import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyStore;
import java.security.cert.Certificate;
import java.security.cert.X509Certificate;
import java.time.Clock;
import java.util.ArrayList;
import java.util.List;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;
import org.bftdc.internal.runtime.keys.Identity;
import org.bftdc.internal.runtime.keys.KeyMaker;
import org.bftdc.internal.runtime.settings.InvalidConfigException;
import org.bftdc.internal.testbed.cluster.Cluster;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.OneJvm;
import org.bftdc.internal.testbed.cluster.Ports;
import org.bftdc.internal.testbed.cluster.Processes;
import org.bftdc.internal.testbed.cluster.Resource;
import org.bftdc.internal.testkit.Eventually;
import org.bftdc.internal.wsdl.Soap;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** How a gateway knows the callers that do not sign. */
class TrustedCallersTest {
  private static final String GATEWAY = "gateway-0";
  private static final String CALL = StockStack.envelope(Soap.V11, "", "<m:run/>");
  private static final String ACTIVATE =
      StockStack.envelope(Soap.V11, "", StockStack.activation(""));

  @TempDir Path dir;
  private StockStack server;
  private Layout layout;

  @BeforeEach
  void startTheServer() throws Exception {
    server = new StockStack();
  }

  @AfterEach
  void stopTheServer() {
    server.close();
  }

  private Cluster create(String scheme, String settings) throws IOException {
    Ports ports = new Ports();
    layout =
        new Layout(dir, 1, 2, Resource.NONE, List.of(server.url))
            .create(
                node -> (node.equals(GATEWAY) ? scheme : "http") + "://127.0.0.1:" + ports.next(),
                node -> "");
    Files.writeString(
        layout.configFile(GATEWAY),
        "group = ../group.conf\nserver = " + server.url + "\n" + settings + "\n");
    return new Cluster(layout);
  }

  @Tag("slow")
  @Test
  void aGatewayStartsWithoutANameFollowsItAndWarnsOfTrustByAddress() throws Exception {
    Cluster cluster =
        create("http", "unsigned-peers = server.test\nproxy-callers = caller.test, missing.test");
    Path hosts =
        Files.writeString(dir.resolve("hosts"), "127.0.0.1 localhost\n127.0.0.2 server.test\n");
    List<String> jvm = new ArrayList<>(Processes.QUICK_JVM);
    jvm.addAll(
        List.of(
            "-Djdk.net.hosts.file=" + hosts,
            "-Dsun.net.inetaddr.ttl=0",
            "-Dsun.net.inetaddr.negative.ttl=0"));
    String service = cluster.url(GATEWAY) + "/proxy/app";
    try (Processes processes = new Processes(cluster, null, jvm, node -> List.of())) {
      processes.start(List.of(GATEWAY), ready -> {});
      assertThat(server.post(service, Soap.V11, CALL).body()).contains("unsigned");

      Files.writeString(hosts, "127.0.0.1 localhost caller.test\n");
      Eventually.holds(
          () ->
              assertThat(
                      server.post(service, Soap.V11, CALL, "X-Forwarded-For", "127.0.0.9").body())
                  .contains("done"));
      Files.writeString(hosts, "127.0.0.1 localhost\n127.0.0.2 caller.test\n");
      Eventually.holds(
          () -> assertThat(server.post(service, Soap.V11, CALL).body()).contains("unsigned"));

      Eventually.holds(
          () ->
              assertThat(Files.readString(layout.log(GATEWAY)))
                  .contains(
                      "proxy-callers: missing.test does not resolve",
                      "unsigned-peers trusts by address",
                      "proxy-callers trusts 127.0.0.1, and a request from there says that a reverse proxy"));
    }
  }

  @Test
  void doctorWarnsOfTrustByAddress() throws Exception {
    create("http", "unsigned-peers = 127.0.0.1");
    assertThat(bftdc(1, "doctor", "--config", layout.configFile(GATEWAY)))
        .containsPattern("warning +callers +unsigned-peers trusts by address.*reverse proxy")
        .contains("unsigned-peer-certificates");
  }

  @Test
  void peersAndCallersAreKnownByTheirCertificatesAndByNothingElse() throws Exception {
    Cluster cluster =
        create(
            "https",
            "unsigned-peer-certificates = peer.pem\nproxy-caller-certificates = caller.der, other.pem");
    Path folder = layout.folder(GATEWAY);
    Identity own = Identity.read(folder.resolve("node.key"), "");
    Files.delete(folder.resolve("node.key"));
    own = KeyMaker.renew(own, GATEWAY, "127.0.0.1");
    own.write(folder.resolve("node.key"));
    Identity peer = KeyMaker.make("peer");
    Identity caller = KeyMaker.make("caller");
    peer.write(folder.resolve("peer.pem"));
    Files.write(folder.resolve("caller.der"), caller.certificate().getEncoded());
    KeyMaker.make("other").write(folder.resolve("other.pem"));
    Files.writeString(
        folder.resolve("other.pem"),
        Files.readString(folder.resolve("other.pem")).replace("\n", "\r\n"),
        UTF_16);

    String proxy = cluster.url(GATEWAY) + "/proxy/app";
    String activation = cluster.soap(GATEWAY).toString();
    X509Certificate gateway = own.certificate();
    try (OneJvm nodes = new OneJvm(layout)) {
      nodes.start(GATEWAY, null, Clock.systemUTC());
      HttpClient asPeer = client(gateway, peer);
      assertThat(post(asPeer, proxy, CALL)).contains("done");
      assertThat(post(asPeer, activation, ACTIVATE)).contains("CreateCoordinationContextResponse");
      HttpClient asCaller = client(gateway, caller);
      assertThat(post(asCaller, proxy, CALL)).contains("done");
      assertThat(post(asCaller, activation, ACTIVATE)).contains("unsigned");

      for (HttpClient stranger :
          List.of(client(gateway, null), client(gateway, KeyMaker.make("peer")))) {
        assertThat(post(stranger, proxy, CALL)).contains("unsigned");
        assertThat(post(stranger, activation, ACTIVATE)).contains("unsigned");
      }
      HttpClient withoutTheKey = client(gateway, new Identity(caller.key(), peer.certificate()));
      assertThatThrownBy(() -> post(withoutTheKey, proxy, CALL)).isInstanceOf(IOException.class);
      assertThat(server.served).hasSize(2);

      assertThat(bftdc(1, "doctor", "--config", layout.configFile(GATEWAY)))
          .contains("known by their keys")
          .doesNotContain("by address");
    }
  }

  @Test
  void certificatesAreRefusedWhereTheNodeCannotSeeThem() throws Exception {
    create("http", "unsigned-peer-certificates = node.key");
    try (OneJvm nodes = new OneJvm(layout)) {
      assertThatThrownBy(() -> nodes.start(GATEWAY, null, Clock.systemUTC()))
          .hasMessageContaining("'unsigned-peer-certificates' needs")
          .hasMessageContaining("tls = pinned");
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          unsigned-peers = 127.0.0.0/8           | takes host names and IP addresses
          unsigned-peers = 127.0.0.256           | takes host names and IP addresses
          proxy-callers = localhost:8080         | takes host names and IP addresses
          proxy-callers = *.test                 | takes host names and IP addresses
          unsigned-peer-certificates = node.conf | names node.conf, which holds no X.509 certificate
          proxy-caller-certificates = gone.pem   | cannot be used
          """)
  void aBadEntryIsNamed(String line, String cause) throws Exception {
    create("http", line);
    assertThatThrownBy(() -> layout.config(GATEWAY))
        .isInstanceOf(InvalidConfigException.class)
        .hasMessageContaining("'" + line.split(" ", -1)[0] + "' " + cause);
  }

  private static HttpClient client(X509Certificate gateway, @Nullable Identity own)
      throws Exception {
    char[] password = "unused".toCharArray();
    KeyStore store = KeyStore.getInstance("PKCS12");
    store.load(null, null);
    store.setCertificateEntry("gateway", gateway);
    if (own != null) {
      store.setKeyEntry("own", own.key(), password, new Certificate[] {own.certificate()});
    }
    KeyManagerFactory keys = KeyManagerFactory.getInstance("SunX509");
    keys.init(store, password);
    TrustManagerFactory trust = TrustManagerFactory.getInstance("PKIX");
    trust.init(store);
    SSLContext tls = SSLContext.getInstance("TLS");
    tls.init(keys.getKeyManagers(), trust.getTrustManagers(), null);
    return HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).sslContext(tls).build();
  }

  private static String post(HttpClient client, String url, String xml) throws Exception {
    return client
        .send(
            HttpRequest.newBuilder(URI.create(url))
                .header("Content-Type", "text/xml")
                .POST(HttpRequest.BodyPublishers.ofString(xml))
                .build(),
            HttpResponse.BodyHandlers.ofString())
        .body();
  }
}
