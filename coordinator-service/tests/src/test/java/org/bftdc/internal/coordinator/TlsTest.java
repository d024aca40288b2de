package org.bftdc.internal.coordinator;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.bftdc.internal.testkit.Commands.bftdc;

import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import javax.net.ssl.SSLHandshakeException;
import org.bftdc.initiator.Initiator;
import org.bftdc.initiator.Transaction;
import org.bftdc.internal.node.serve.WebServer;
import org.bftdc.internal.runtime.config.NodeConfig;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.Ports;
import org.bftdc.internal.testbed.cluster.Resource;
import org.bftdc.internal.testbed.cluster.TestbedNode;
import org.bftdc.internal.testkit.Commands;
import org.bftdc.internal.testkit.Eventually;
import org.bftdc.internal.testkit.Parties;
import org.bftdc.internal.testkit.Recorder;
import org.bftdc.internal.testkit.Web;
import org.bftdc.node.Node;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class TlsTest {
  @TempDir Path dir;

  @Test
  void aPartyJoinsARunningGroupOverTlsAndCommits() throws Exception {
    List<String> log = new CopyOnWriteArrayList<>();
    try (Parties parties = new Parties(dir, 4, "", "https")) {
      Initiator initiator = parties.initiator();
      Commands.keygen(dir, "late", "participant", "https://localhost:" + new Ports().next());
      Path group = parties.layout.groupFile();
      bftdc(0, "group", "--out", group, group, dir.resolve("late/late.card"));
      Files.copy(group, dir.resolve("late/group.conf"));
      parties.participant(
          "late",
          on -> on.durable("store", new Recorder("store", log)),
          (work, text) -> work.enlist("store"));
      bftdc(0, "doctor", "--config", parties.layout.configFile("late"), "--wait", 60);

      try (Transaction transaction = initiator.begin()) {
        parties.call(transaction, "late", "work");
        transaction.commit();
      }

      Eventually.holds(() -> assertThat(log).contains("store commit"));
      String plain = parties.layout.config("replica-0").self().url().replace("https:", "http:");
      assertThat(Web.get(plain + "/health").statusCode()).isEqualTo(400);
    }
  }

  @Test
  void onlyTheKeyOnTheCardIsTrustedAtItsAddress() throws Exception {
    Ports ports = new Ports();
    Layout layout =
        new Layout(dir, 1, 2, Resource.NONE)
            .create(node -> "https://127.0.0.1:" + ports.next(), node -> "");
    NodeConfig replica = layout.config("replica-0");
    String health = replica.self().url() + "/health";
    try (TestbedNode host = new TestbedNode(replica, Clock.systemUTC())) {
      // Another member's key is known to the group, and still not this address's.
      try (WebServer impostor =
          WebServer.start(
              replica.listen(),
              "listen",
              dir.resolve("work"),
              Map.of("", host.servlet()),
              layout.config("bank-0").identity())) {
        assertThat(impostor.port()).isEqualTo(replica.listen().getPort());
        assertThatThrownBy(() -> host.http().head(health))
            .isInstanceOf(SSLHandshakeException.class)
            .hasMessageContaining("not the one that the group file gives");
        assertThat(bftdc(1, "doctor", "--config", layout.configFile("bank-1")))
            .contains("must speak TLS 1.3 with the key of its card");
      }
    }
    try (TestbedNode host = new TestbedNode(replica, Clock.systemUTC())) {
      host.listen();
      assertThat(host.http().head(health).getCode()).isEqualTo(200);
      // Under a name that no card has, the JVM's trust store decides.
      assertThatThrownBy(() -> host.http().head(health.replace("127.0.0.1", "localhost")))
          .hasMessageContaining("certification path");
    }
  }

  @Test
  void aReplacedKeyIsTrustedAtItsSuccessorsAddressOnlyUntilItsSetIsDrained() throws Exception {
    Ports ports = new Ports();
    Layout layout =
        new Layout(dir, 1, 2, Resource.NONE)
            .create(node -> "https://127.0.0.1:" + ports.next(), node -> "");
    NodeConfig old = layout.config("replica-0");
    Commands.keygen(dir, "next", "replica", old.self().url());
    Path group = layout.groupFile();
    bftdc(0, "group", "--out", group, group, dir.resolve("next/next.card"), "--remove=replica-0");
    String health = old.self().url() + "/health";
    try (TestbedNode leaver = new TestbedNode(old, Clock.systemUTC());
        TestbedNode waiting = new TestbedNode(layout.config("bank-0"), Clock.systemUTC());
        TestbedNode done = new TestbedNode(layout.config("bank-1"), Clock.systemUTC())) {
      leaver.listen();
      done.membership().noteDrained(done.membership().get().id());

      assertThat(waiting.http().head(health).getCode()).isEqualTo(200);
      assertThatThrownBy(() -> done.http().head(health))
          .hasMessageContaining("not the one that the group file gives");
    }
  }

  @Test
  void anHttpsUrlWithoutAPinIsLeftToAProxy() throws Exception {
    Ports ports = new Ports();
    Layout layout =
        new Layout(dir, 1, 2, Resource.NONE)
            .create(node -> "https://127.0.0.1:" + ports.next(), node -> "");
    Files.writeString(
        layout.groupFile(), Files.readString(layout.groupFile()).replace("tls = pinned\n", ""));
    try (Node node = Node.open(layout.configFile("replica-0"))) {
      node.listen();
      String behind = layout.config("replica-0").self().url().replace("https:", "http:");
      assertThat(Web.get(behind + "/health").body()).isEqualTo("ok\n");
    }
  }
}
