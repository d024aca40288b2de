package org.bftdc.internal.participant;

import static org.assertj.core.api.Assertions.assertThat;

import jakarta.servlet.Servlet;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Clock;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.bftdc.initiator.Initiator;
import org.bftdc.initiator.Transaction;
import org.bftdc.internal.node.Host;
import org.bftdc.internal.node.serve.WebServer;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.OneJvm;
import org.bftdc.internal.testbed.cluster.Ports;
import org.bftdc.internal.testbed.cluster.Resource;
import org.bftdc.internal.testkit.Eventually;
import org.bftdc.internal.testkit.Parties;
import org.bftdc.internal.testkit.Recorder;
import org.bftdc.node.Node;
import org.bftdc.participant.Participant;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Nodes as web applications of a container that is not their own. */
class OneTomcatTest {
  @Test
  void anInitiatorAndTwoParticipantsShareATomcatUnderTheirOwnPaths(@TempDir Path dir)
      throws Exception {
    Ports ports = new Ports();
    int port = ports.next();
    Layout layout =
        new Layout(dir, 1, 2, Resource.NONE)
            .create(
                node ->
                    node.equals("replica-0")
                        ? ports.nextUrl()
                        : "http://127.0.0.1:" + port + "/apps/" + node,
                node -> "");
    List<String> log = new CopyOnWriteArrayList<>();
    try (OneJvm replicas = new OneJvm(layout);
        Node manager = Node.open(layout.configFile(Layout.MANAGER));
        Node first = Node.open(layout.configFile("bank-0"));
        Node second = Node.open(layout.configFile("bank-1"))) {
      replicas.start("replica-0", null, Clock.systemUTC());
      Initiator initiator = Initiator.on(manager);
      for (Node bank : List.of(first, second)) {
        Participant.on(bank)
            .durable("books", new Recorder(bank.name(), log))
            .start()
            .deploy(Parties.service((work, text) -> work.enlist("books")));
      }
      Map<String, Servlet> applications =
          Stream.of(manager, first, second)
              .collect(Collectors.toMap(node -> "/apps/" + node.name(), Node::servlet));
      Host.of(second)
          .lifecycle()
          .own(
              WebServer.start(
                  new InetSocketAddress("127.0.0.1", port),
                  "listen",
                  dir.resolve("tomcat"),
                  applications));
      try (Transaction tx = initiator.begin()) {
        for (String bank : layout.banks()) {
          tx.call(manager.address(bank, "Work"), "urn:test/run", Parties.body("x"));
        }
        tx.commit();
      }
      Eventually.holds(() -> assertThat(log).contains("bank-0 commit", "bank-1 commit"));
    }
  }
}
