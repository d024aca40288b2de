package org.bftdc.internal.testbed.cluster;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.time.Clock;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.bftdc.internal.node.Host;
import org.bftdc.internal.simulator.liar.Fault;
import org.jspecify.annotations.Nullable;

/** A demo's nodes in this JVM, each with its own server, sockets, keys and store. */
public final class OneJvm implements AutoCloseable {
  private final Layout layout;
  private final Map<String, TestbedNode> hosts = new LinkedHashMap<>();

  public OneJvm(Layout layout) {
    this.layout = layout;
  }

  public void startAll(@Nullable Fault fault) throws IOException {
    layout.prepareFor(fault);
    for (String node : layout.nodes()) {
      start(
          node,
          fault != null && Layout.culprit(fault).equals(node) ? fault : null,
          Clock.systemUTC());
    }
  }

  /** The node with no role yet, to be closed with the others. */
  public TestbedNode open(String node, Clock clock) throws IOException {
    TestbedNode host = new TestbedNode(layout.config(node), clock);
    hosts.put(node, host);
    return host;
  }

  public TestbedNode start(String node, @Nullable Fault fault, Clock clock) throws IOException {
    TestbedNode host = open(node, clock);
    host.bind();
    DemoNode.setUp(host, layout, fault, false);
    host.listen();
    return host;
  }

  public TestbedNode host(String node) {
    return requireNonNull(hosts.get(node));
  }

  /** Without draining, as a crash would. */
  public void stop(String node) {
    requireNonNull(hosts.remove(node)).halt();
  }

  @Override
  public void close() {
    // The replicas go last, so that nobody is left sending to them.
    List<TestbedNode> all = new ArrayList<>(hosts.values());
    Collections.reverse(all);
    all.forEach(Host::halt);
    hosts.clear();
  }
}
