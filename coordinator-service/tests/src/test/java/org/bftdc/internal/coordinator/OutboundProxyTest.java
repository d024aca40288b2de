package org.bftdc.internal.coordinator;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.bftdc.internal.testkit.Commands.bftdc;

import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import org.bftdc.initiator.Transaction;
import org.bftdc.internal.runtime.send.Http;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.Ports;
import org.bftdc.internal.testbed.cluster.Resource;
import org.bftdc.internal.testbed.cluster.TestbedNode;
import org.bftdc.internal.testkit.Parties;
import org.bftdc.internal.testkit.Recorder;
import org.bftdc.node.Node;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class OutboundProxyTest {
  @TempDir Path dir;

  private static String through(ForwardProxy proxy) {
    return "outbound-proxy = http://127.0.0.1:" + proxy.port() + "\n";
  }

  private static String connect(Layout layout, String node) throws IOException {
    return "CONNECT " + URI.create(layout.config(node).self().url()).getAuthority();
  }

  private Layout layout(String scheme, String settings) throws IOException {
    Ports ports = new Ports();
    return new Layout(dir, 1, 2, Resource.NONE)
        .create(node -> scheme + "://127.0.0.1:" + ports.next(), node -> settings);
  }

  private static TestbedNode listening(Layout layout, String node) throws IOException {
    TestbedNode host = new TestbedNode(layout.config(node), Clock.systemUTC());
    host.listen();
    return host;
  }

  @Test
  void aGroupCommitsThroughAProxyThatAsksForALogin() throws Exception {
    try (ForwardProxy proxy = new ForwardProxy("ann:secret");
        Parties parties =
            new Parties(
                dir,
                1,
                through(proxy) + "outbound-proxy-user = ann\noutbound-proxy-password = secret\n",
                "https")) {
      parties.participant(
          "bank-0",
          on -> on.durable("store", new Recorder("store", new CopyOnWriteArrayList<>())),
          (work, text) -> work.enlist("store"));
      try (Transaction transaction = parties.initiator().begin()) {
        parties.call(transaction, "bank-0", "work");
        transaction.commit();
      }

      Layout layout = parties.layout;
      assertThat(proxy.requests)
          .containsOnly(
              connect(layout, "replica-0"), connect(layout, "bank-0"), connect(layout, "manager"));
    }
  }

  @Test
  void aProxyCanNeitherLeadElsewhereNorAnswerForThePeer() throws Exception {
    try (ForwardProxy proxy = new ForwardProxy("")) {
      Layout layout = layout("https", through(proxy));
      String url = layout.config("replica-0").self().url();
      try (TestbedNode other = listening(layout, "bank-0")) {
        Http http = other.http();
        proxy.detour = other.config().listen().getPort();
        assertThatThrownBy(() -> http.head(url + "/health"))
            .hasMessageContaining("not the one that the group file gives");
        for (String status : List.of("403 Forbidden", "202 Accepted")) {
          proxy.refusal = status;
          assertThatThrownBy(() -> http.post(url, Map.of(), new byte[1], Duration.ofMinutes(1)))
              .hasMessageContaining("refused a tunnel, with HTTP status " + status.substring(0, 3));
        }
        assertThat(bftdc(1, "doctor", "-c", layout.configFile("bank-0")))
            .contains("outbound-proxy");
      }
    }
  }

  @Test
  void theJvmsProxyIsUsedOnlyWhenAskedAndABypassedHostIsDialledDirectly() throws Exception {
    try (ForwardProxy proxy = new ForwardProxy("")) {
      Layout layout = layout("http", "");
      String health = layout.config("replica-0").self().url() + "/health";
      Path config = layout.configFile("bank-0");
      String plain = Files.readString(config);
      Map<String, String> jvm =
          Map.of(
              "http.proxyHost",
              "127.0.0.1",
              "http.proxyPort",
              "" + proxy.port(),
              "http.nonProxyHosts",
              "");
      jvm.forEach(System::setProperty);
      try (TestbedNode replica = listening(layout, "replica-0")) {
        for (String setting :
            List.of(
                "",
                through(proxy) + "outbound-proxy-bypass = *.example, 127.0.0.1",
                "outbound-proxy = jvm")) {
          assertThat(proxy.requests).isEmpty();
          Files.writeString(config, plain + setting + "\n");
          try (TestbedNode bank = new TestbedNode(layout.config("bank-0"), replica.clock())) {
            assertThat(bank.http().head(health).getCode()).isEqualTo(200);
          }
        }
      } finally {
        jvm.keySet().forEach(System::clearProperty);
      }
      assertThat(proxy.requests).containsOnly("HEAD " + health);

      Map.of(
              "outbound-proxy = http://ann:secret@proxy:3128", "a login goes in",
              "outbound-proxy = proxy:3128", "such as http://proxy:3128",
              "outbound-proxy-bypass = db1", "needs a URL",
              "outbound-proxy = http://proxy:3128\noutbound-proxy-bypass = 10.0.0.0/8",
                  "takes hosts",
              "outbound-proxy = http://proxy:3128\noutbound-proxy-user = ann",
                  "-password' is missing")
          .forEach(
              (setting, cause) ->
                  assertThatThrownBy(() -> Node.open(Files.writeString(config, plain + setting)))
                      .hasMessageContaining(cause)
                      .hasMessageNotContaining("secret"));
    }
  }
}
