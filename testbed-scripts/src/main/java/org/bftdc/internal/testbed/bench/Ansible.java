package org.bftdc.internal.testbed.bench;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.bftdc.internal.bank.Json;

/** The testbed's playbooks, run against one inventory. */
final class Ansible {
  private static final List<String> FILES =
      List.of("install.yml", "start.yml", "stop.yml", "clean.yml", "vars.yml", "stop-nodes.sh");

  private final Path inventory;
  private final Path work;
  private final Path log;

  Ansible(Path inventory, Path work, Path log) throws IOException {
    this.inventory = inventory.toAbsolutePath();
    this.work = work;
    this.log = log;
    for (String name : FILES) {
      try (InputStream in = requireNonNull(Ansible.class.getResourceAsStream("/ansible/" + name))) {
        Files.copy(in, work.resolve(name));
      }
    }
  }

  /** The hosts of the group {@code bftdc} in their order, each with the address for its node. */
  Map<String, String> hosts() throws IOException {
    Path listing = work.resolve("inventory.json");
    run("ansible-inventory", "-i", inventory.toString(), "--list", "--output", listing.toString());
    JsonNode all = Json.MAPPER.readTree(listing.toFile());
    Map<String, String> hosts = new LinkedHashMap<>();
    for (JsonNode host : all.path("bftdc").path("hosts")) {
      JsonNode variables = all.path("_meta").path("hostvars").path(host.asText());
      hosts.put(
          host.asText(),
          variables
              .path("bftdc_address")
              .asText(variables.path("ansible_host").asText(host.asText())));
    }
    return hosts;
  }

  void play(String playbook, Collection<String> hosts, Map<String, Object> variables)
      throws IOException {
    Path file = work.resolve("variables.json");
    Json.MAPPER.writeValue(file.toFile(), variables);
    run(
        "ansible-playbook",
        "-i",
        inventory.toString(),
        "--limit",
        String.join(",", hosts),
        "--extra-vars",
        "@" + file,
        work.resolve(playbook).toString());
  }

  /** Runs a program on this machine, with its output in the log. */
  void run(String... command) throws IOException {
    ProcessBuilder builder =
        new ProcessBuilder(command)
            .redirectErrorStream(true)
            .redirectOutput(ProcessBuilder.Redirect.appendTo(log.toFile()));
    builder.environment().putIfAbsent("ANSIBLE_PIPELINING", "true");
    builder.environment().putIfAbsent("ANSIBLE_SSH_CONTROL_PATH_DIR", work.toString());
    Process process = builder.start();
    process.getOutputStream().close();
    if (process.onExit().join().exitValue() != 0) {
      throw new IOException(command[0] + " failed; see " + log);
    }
  }
}
