package org.bftdc.internal.interop;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import java.util.TreeMap;
import org.bftdc.internal.testbed.cluster.Ports;
import org.bftdc.internal.testbed.cluster.WildFlyServer;

/** An unmodified WildFly on loopback, with the small XTS application in src/test/wildfly. */
final class WildFly implements AutoCloseable {
  /** Set by testbed-scripts/wildfly-tests. */
  private static final Path HOME = Path.of(System.getProperty("wildfly.home", ""));

  final String url;
  private final WildFlyServer server;

  WildFly(Path base, Ports ports) throws IOException {
    server = new WildFlyServer(HOME, base, ports);
    url = server.url();
  }

  /** The base URL under the name that the server itself advertises. */
  String advertised() {
    return url.replace("127.0.0.1", "localhost");
  }

  /** Starts the server, with its initiators using that Activation service. */
  void launch(String activation) throws IOException {
    server.launch(
        activation,
        HOME.resolveSibling("peer.war"),
        "-Xms256m -Xmx768m -XX:TieredStopAtLevel=1 -XX:+UseSerialGC");
  }

  void awaitStart() throws IOException, InterruptedException {
    server.awaitStart();
  }

  /** Runs a transaction from this server's initiator, and returns what that was told. */
  String run(String query) throws IOException {
    Map<String, String> answer = server.get("/peer/run?expires=120000&" + query);
    return answer.get("outcome") + answer.getOrDefault("cause", "");
  }

  /** How often each callback has run, and how many participants are in doubt. */
  Map<String, Integer> counters() throws IOException {
    Map<String, Integer> counters = new TreeMap<>();
    server
        .get("/peer/counters")
        .forEach((name, value) -> counters.put(name, Integer.valueOf(value)));
    return counters;
  }

  @Override
  public void close() {
    server.close();
  }
}
