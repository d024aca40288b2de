package org.bftdc.internal.testbed;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.nio.file.Path;
import org.bftdc.internal.bank.Json;
import org.bftdc.internal.runtime.settings.TextFile;
import org.bftdc.internal.testbed.cluster.Cluster;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.LocalCluster;

/** {@code demo.json}: where a serving demo's nodes are, and how to run each again. */
final class Directory {
  private Directory() {}

  /** Writes it in one step, since others wait for it to appear. */
  static Path write(LocalCluster localCluster) throws IOException {
    Cluster cluster = localCluster.cluster();
    ObjectNode root = Json.MAPPER.createObjectNode().put("manager", cluster.url(Layout.MANAGER));
    root.put("page", cluster.page());
    ArrayNode nodes = root.putArray("nodes");
    for (String name : cluster.layout().nodes()) {
      String role = name.replaceFirst("-\\d+$", "");
      ObjectNode node =
          nodes
              .addObject()
              .put("name", name)
              .put("role", role)
              .put("pid", localCluster.processes().pid(name))
              .put("url", cluster.url(name))
              .put("soap", cluster.soap(name).toString());
      localCluster.processes().command(name).forEach(node.putArray("command")::add);
    }
    ArrayNode gateways = root.putArray("gateways");
    for (String name : cluster.layout().gateways()) {
      gateways
          .addObject()
          .put("activation", cluster.soap(name).toString())
          .put("proxy", cluster.proxy(name));
    }
    Path file = localCluster.dir().resolve("demo.json");
    TextFile.replace(file, Json.MAPPER.writerWithDefaultPrettyPrinter().writeValueAsString(root));
    return file;
  }
}
