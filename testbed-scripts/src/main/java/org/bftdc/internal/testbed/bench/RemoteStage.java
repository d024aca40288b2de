package org.bftdc.internal.testbed.bench;

import java.io.File;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.bftdc.internal.runtime.settings.InvalidConfigException;
import org.bftdc.internal.simulator.liar.Fault;
import org.bftdc.internal.testbed.cluster.Cluster;
import org.bftdc.internal.testbed.cluster.DemoNode;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.Resource;
import org.bftdc.internal.testbed.cluster.Shutdown;
import org.bftdc.internal.testbed.cluster.Workspace;

/** The hosts of an Ansible inventory, one for each node of a subject. */
final class RemoteStage implements Stage {
  private static final int FIRST_PORT = 8401;

  private final Workspace workspace = Workspace.open(null);
  private final Ansible ansible;
  private final Map<String, String> hosts = new LinkedHashMap<>();
  private final Resource resource;
  private final List<String> jvm;
  private final Path out;
  private final Thread hook = new Thread(this::cleanAfterSignal);
  private final Set<Integer> portsInUse = new HashSet<>();

  /** Installs the product on as many hosts as the largest subject has nodes. */
  RemoteStage(Path inventory, int needed, Resource resource, List<String> jvm, Path out)
      throws IOException {
    this.resource = resource;
    this.jvm = jvm;
    this.out = out.toAbsolutePath();
    this.ansible = new Ansible(inventory, workspace.dir(), out.resolve("ansible.log"));
    ansible.hosts().entrySet().stream()
        .limit(needed)
        .forEach(host -> hosts.put(host.getKey(), host.getValue()));
    if (hosts.size() < needed) {
      workspace.close();
      throw new InvalidConfigException(
          "--inventory has "
              + hosts.size()
              + " hosts in its group [bftdc], and the largest cell needs "
              + needed);
    }
    Runtime.getRuntime().addShutdownHook(hook);
    System.err.println("Installing on " + needed + " hosts");
    ansible.play("install.yml", hosts.keySet(), Map.of("bftdc_archive", archive().toString()));
  }

  /** An archive of the jars that this command runs from. */
  private Path archive() throws IOException {
    Path archive = workspace.dir().resolve("lib.tar");
    List<String> tar = new ArrayList<>(List.of("tar", "-chf", archive.toString()));
    for (String entry : System.getProperty("java.class.path").split(File.pathSeparator, -1)) {
      Path jar = Path.of(entry).toAbsolutePath();
      if (entry.endsWith(".jar")) {
        tar.addAll(
            List.of("-C", String.valueOf(jar.getParent()), String.valueOf(jar.getFileName())));
      }
    }
    ansible.run(tar.toArray(String[]::new));
    return archive;
  }

  @Override
  public Subject open(Mode mode, int participants) throws IOException, InterruptedException {
    String name = mode.label() + "-" + participants;
    int port =
        IntStream.iterate(FIRST_PORT, next -> next + 1)
            .filter(portsInUse::add)
            .findFirst()
            .orElseThrow();
    Layout layout =
        new Layout(
            workspace.dir().resolve(name),
            mode.replicas(),
            participants,
            resource,
            List.of(),
            mode.sets());
    List<String> nodes = layout.nodes();
    List<String> used = List.copyOf(hosts.keySet()).subList(0, nodes.size());
    UnaryOperator<String> address = node -> hosts.get(used.get(nodes.indexOf(node))) + ":" + port;
    layout.create(
        node -> "http://" + address.apply(node), node -> "listen = " + address.apply(node) + "\n");
    Map<String, Object> placement = new LinkedHashMap<>();
    for (String node : nodes) {
      // A host gets the public files and its own key, and no other.
      Path bundle = layout.dir().resolve(node + ".tar");
      ansible.run(
          "tar",
          "-cf",
          bundle.toString(),
          "--exclude=native",
          "-C",
          layout.dir().toString(),
          "demo.conf",
          "group.conf",
          node);
      Fault fault = mode.fault();
      placement.put(
          used.get(nodes.indexOf(node)),
          Map.of(
              "name",
              node,
              "bundle",
              bundle.toString(),
              "fault",
              fault != null && Layout.culprit(fault).equals(node) ? fault.name() : ""));
    }
    Map<String, Object> variables =
        Map.of(
            "bftdc_cell",
            name,
            "bftdc_nodes",
            placement,
            "bftdc_java_options",
            jvm,
            "bftdc_main",
            DemoNode.class.getName(),
            "bftdc_logs",
            out.resolve("logs").toString());
    ansible.play("start.yml", used, variables);
    Cluster cluster = new Cluster(layout);
    Banks banks =
        new Banks(
            cluster,
            mode.fault(),
            false,
            () -> {
              ansible.play("stop.yml", used, variables);
              portsInUse.remove(port);
            });

    for (String node : nodes) {
      if (!cluster.awaitHealthy(node, () -> true)) {
        banks.close();
        throw new IOException(
            node + " does not answer at " + cluster.url(node) + "; see " + out.resolve("logs"));
      }
    }
    return banks;
  }

  private void cleanAfterSignal() {
    try {
      clean();
    } catch (IOException e) {
      System.err.println("bftdc: the hosts were not cleaned: " + e.getMessage());
    }
  }

  private void clean() throws IOException {
    System.err.println("Cleaning the hosts");
    try {
      ansible.play("clean.yml", hosts.keySet(), Map.of());
    } finally {
      workspace.close();
    }
  }

  @Override
  public void close() throws IOException {
    if (Shutdown.forget(hook)) {
      clean();
    }
  }
}
