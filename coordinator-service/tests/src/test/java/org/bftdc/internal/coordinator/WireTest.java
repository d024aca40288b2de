package org.bftdc.internal.coordinator;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import jakarta.servlet.Servlet;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.URI;
import java.nio.file.Path;
import java.time.Clock;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CopyOnWriteArrayList;
import org.bftdc.initiator.Initiator;
import org.bftdc.initiator.Transaction;
import org.bftdc.internal.node.Host;
import org.bftdc.internal.node.serve.WebServer;
import org.bftdc.internal.simulator.liar.Fault;
import org.bftdc.internal.testbed.cluster.DemoNode;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.Ports;
import org.bftdc.internal.testbed.cluster.Resource;
import org.bftdc.internal.testbed.cluster.TestbedNode;
import org.bftdc.internal.testkit.Eventually;
import org.bftdc.internal.testkit.OfficialSchemas;
import org.bftdc.internal.testkit.Parties;
import org.bftdc.internal.testkit.Recorder;
import org.bftdc.internal.testkit.Web;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.Names;
import org.bftdc.internal.wsdl.Soap;
import org.bftdc.internal.wsdl.Xml;
import org.bftdc.participant.Participant;
import org.bftdc.participant.Vote;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;

/** Every node in one Tomcat, each under a context path of its own, with the wire tapped. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class WireTest {
  private final Queue<byte[]> captured = new ConcurrentLinkedQueue<>();
  private final List<String> log = new CopyOnWriteArrayList<>();
  private final Recorder resource = new Recorder("store", log);
  private final Map<String, TestbedNode> hosts = new HashMap<>();
  private WebServer tomcat;
  private Initiator initiator;

  @BeforeAll
  void start(@TempDir Path dir) throws IOException {
    int port = new Ports().next();
    Layout layout =
        new Layout(dir, 4, 2, Resource.NONE)
            .create(node -> "http://127.0.0.1:" + port + "/apps/" + node, node -> "");
    Map<String, Servlet> servlets = new HashMap<>();
    for (String name : layout.nodes()) {
      TestbedNode host = new TestbedNode(layout.config(name), Clock.systemUTC());
      hosts.put(name, host);
      switch (Layout.roleOf(name)) {
        // A liar brings the view change and the refusals onto the wire.
        case REPLICA ->
            DemoNode.setUp(
                host, layout, name.equals("replica-0") ? Fault.FORCE_ABORT : null, false);
        case INITIATOR -> initiator = Initiator.on(host);
        case PARTICIPANT ->
            Participant.on(host)
                .durable("store", resource)
                .start()
                .deploy(Parties.service((work, text) -> work.enlist("store")));
      }
      servlets.put("/apps/" + name, new Tap(host.servlet(), captured));
    }
    tomcat =
        WebServer.start(
            new InetSocketAddress("127.0.0.1", port), "listen", dir.resolve("tomcat"), servlets);
  }

  @AfterAll
  void stop() {
    hosts.values().forEach(Host::close);
    tomcat.close();
  }

  private URI address(String bank) {
    return hosts.get(bank).address(bank, Parties.SERVICE);
  }

  private Transaction begin(String text) throws IOException {
    Transaction transaction = initiator.begin();
    transaction.call(address("bank-0"), Parties.ACTION, Parties.body(text));
    transaction.call(address("bank-1"), Parties.ACTION, Parties.body(text));
    return transaction;
  }

  @Test
  void allThatARealRunSendsIsValid() throws Exception {
    for (Vote vote : List.of(Vote.PREPARED, Vote.READ_ONLY, Vote.PREPARED)) {
      resource.vote = vote;
      begin("work").commit();
    }
    begin("work").rollback();
    OfficialSchemas schemas = new OfficialSchemas();
    Set<String> seen = new HashSet<>();

    Eventually.holds(
        () -> {
          for (byte[] bytes = captured.poll(); bytes != null; bytes = captured.poll()) {
            seen.addAll(schemas.validate(Envelope.parse(bytes, null)));
          }
          assertThat(seen)
              .contains(
                  "CreateCoordinationContext",
                  "CreateCoordinationContextResponse",
                  "CoordinationContext",
                  "Register",
                  "RegisterResponse",
                  "Registrations",
                  "Commit",
                  "Rollback",
                  "Prepare",
                  "Prepared",
                  "ReadOnly",
                  "Committed",
                  "Aborted",
                  "BaPrePrepare",
                  "BaPrepare",
                  "BaCommit",
                  "ViewChange",
                  "NewView",
                  "Batch");
        });
  }

  @Test
  void theSchemasDoRefuseAnInvalidMessage() throws Exception {
    Envelope envelope = Envelope.empty(Soap.V11);
    Xml.add(envelope.body(), Names.wscoor("Register"));

    assertThatThrownBy(() -> new OfficialSchemas().validate(envelope))
        .hasMessageContaining("ProtocolIdentifier");
  }

  @Test
  void aCapturedBusinessCallCannotBeReplayedHereOrElsewhere() throws Exception {
    try (Transaction transaction = begin("pay once")) {
      byte[] call =
          captured.stream()
              .filter(bytes -> new String(bytes, UTF_8).contains("pay once"))
              .findFirst()
              .orElseThrow();

      assertThat(Web.post(address("bank-0").toString(), "text/xml", call).body())
          .contains("replay");
      assertThat(Web.post(address("bank-1").toString(), "text/xml", call).body())
          .contains("is addressed to");
      transaction.commit();
    }
  }
}
