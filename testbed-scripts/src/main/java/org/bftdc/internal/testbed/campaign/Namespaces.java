package org.bftdc.internal.testbed.campaign;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.bftdc.internal.runtime.settings.InvalidConfigException;
import org.bftdc.internal.testbed.cluster.Layout;

/** The hosts that {@code testbed-scripts/namespaces} has made, one for each node. */
final class Namespaces {
  private static final String SCRIPT = "BFTDC_NAMESPACES";

  private final String script;
  private final List<String> nodes;

  Namespaces(Layout layout) throws InvalidConfigException {
    String path = System.getenv(SCRIPT);
    if (path == null) {
      throw new InvalidConfigException(
          "--partitions needs hosts to part: run this through 'testbed-scripts/namespaces run'");
    }
    script = path;
    nodes = layout.nodes();
  }

  /** Gives each node the address of its own host. */
  Layout create(Layout layout) throws IOException {
    Map<String, String> addresses = new HashMap<>();
    for (String node : nodes) {
      addresses.put(node, run(List.of("address", host(node))) + ":8401");
    }
    return layout.create(
        node -> "http://" + addresses.get(node), node -> "listen = " + addresses.get(node) + "\n");
  }

  /** What goes before a node's command to run it on its host. */
  List<String> prefix(String node) {
    return List.of(script, "exec", host(node));
  }

  void partition(Collection<String> side) throws IOException {
    run(Stream.concat(Stream.of("partition"), side.stream().map(this::host)).toList());
  }

  void heal() throws IOException {
    run(List.of("heal"));
  }

  private String host(String node) {
    return Integer.toString(nodes.indexOf(node) + 1);
  }

  private String run(List<String> arguments) throws IOException {
    Process process =
        new ProcessBuilder(Stream.concat(Stream.of(script), arguments.stream()).toList())
            .redirectErrorStream(true)
            .start();
    String output = new String(process.getInputStream().readAllBytes(), UTF_8).strip();
    if (process.onExit().join().exitValue() != 0) {
      throw new IOException(output);
    }
    return output;
  }
}
