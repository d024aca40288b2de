package org.bftdc.internal.interop;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.function.BiFunction;
import java.util.stream.Stream;
import org.bftdc.internal.simulator.liar.Fault;
import org.bftdc.internal.testbed.cluster.Cluster;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.OneJvm;
import org.bftdc.internal.testbed.cluster.Ports;
import org.bftdc.internal.testbed.cluster.Resource;
import org.bftdc.internal.testbed.cluster.TestbedNode;
import org.bftdc.internal.testkit.MovableClock;
import org.bftdc.internal.wsdl.Soap;
import org.jspecify.annotations.Nullable;

/**
 * Two stock stacks, and in this JVM either a plain coordinator, or four replicas and a gateway for
 * each stack. Initiators run on the first stack and services on the second.
 */
final class Site implements AutoCloseable {
  final StockStack home = new StockStack();
  final StockStack away = new StockStack();
  final Layout layout;
  final Cluster cluster;
  final OneJvm nodes;

  private final boolean plain;
  final MovableClock clock = new MovableClock();

  /** {@code settings} gives more lines for a node. The second gateway's url has a context path. */
  Site(Path dir, boolean plain, BiFunction<Site, String, String> settings) throws Exception {
    this.plain = plain;
    Ports ports = new Ports();
    String open = "unsigned-peers = 127.0.0.1\ndial = " + home.url + ", " + away.url + "\n";
    layout =
        new Layout(
                dir,
                plain ? 1 : 4,
                2,
                Resource.NONE,
                plain ? List.of() : List.of(home.url, away.url))
            .create(
                node -> ports.nextUrl() + (node.equals("gateway-1") ? "/some/path" : ""),
                node ->
                    "resend = 150ms\nvote-timeout = 10s\n"
                        + (plain && node.equals("replica-0") ? open : "")
                        + settings.apply(this, node));
    cluster = new Cluster(layout);
    nodes = new OneJvm(layout);
    for (String node :
        Stream.concat(layout.replicaNames().stream(), layout.gateways().stream()).toList()) {
      start(node);
    }
  }

  TestbedNode start(String node) throws IOException {
    return start(node, null);
  }

  TestbedNode start(String node, @Nullable Fault fault) throws IOException {
    return nodes.start(node, fault, clock);
  }

  /** A node with no role yet, for a test to give it one through the public API. */
  TestbedNode open(String node) throws IOException {
    return new TestbedNode(layout.config(node), clock);
  }

  void restart(String node) throws IOException {
    nodes.stop(node);
    start(node);
  }

  /** The node that the initiators talk to. */
  String homeCoordinator() {
    return plain ? "replica-0" : "gateway-0";
  }

  /** The node that the services talk to. */
  String awayCoordinator() {
    return plain ? "replica-0" : "gateway-1";
  }

  String activation() {
    return cluster.soap(homeCoordinator()).toString();
  }

  /** Moves every node's clock past the expiry of the transactions that are open. */
  void expire() {
    clock.advance(Duration.ofMillis(Transaction.LIFE + 1));
  }

  Transaction begin() throws Exception {
    return begin(Soap.V11);
  }

  Transaction begin(Soap version) throws Exception {
    String context =
        home.activate(activation(), version, "<c:Expires>" + Transaction.LIFE + "</c:Expires>");
    Party initiator = home.party(version).register(context, "Completion");
    if (!plain) {
      home.call(cluster.proxy(awayCoordinator()) + "/app", context);
      context = away.servedContext();
    }
    return new Transaction(initiator, away, context);
  }

  /**
   * Returns once the services' front has repeated a message. So whatever it sent before would have
   * been repeated too, however slow the machine is.
   */
  void awaitRepeats() throws Exception {
    Transaction tx = begin();
    Party d = tx.durable();
    tx.commit();
    d.expect("Prepare").send("Prepared").expect("Commit").expect("Commit").send("Committed");
  }

  /** A stock initiator, and the context as the services have it. */
  record Transaction(Party initiator, StockStack services, String context) {
    static final long LIFE = 50_000;

    Party durable() throws Exception {
      return services.party(initiator.version).register(context, "Durable2PC");
    }

    Party volatileOne() throws Exception {
      return services.party(initiator.version).register(context, "Volatile2PC");
    }

    void commit() throws Exception {
      initiator.send("Commit");
    }

    void expect(String outcome) throws Exception {
      initiator.expect(outcome);
    }
  }

  /** How many entries with that prefix a stopped node's store holds. */
  int stored(String node, String store, String prefix) throws IOException {
    try (TestbedNode host = open(node)) {
      return host.machines().store(store).under(prefix).size();
    }
  }

  void assertConformant() {
    home.assertConformant();
    away.assertConformant();
  }

  @Override
  public void close() {
    nodes.close();
    home.close();
    away.close();
  }
}
