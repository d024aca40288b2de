package org.bftdc.internal.testbed.bench;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.bftdc.internal.bank.Json;
import org.bftdc.internal.runtime.settings.InvalidConfigException;
import org.bftdc.internal.runtime.settings.TextFile;

/**
 * A run's folder: each stretch as soon as it is measured, and the tables and plots made of them.
 */
final class Results {
  private static final int FORMAT = 1;

  private final Path folder;
  private final List<Trial> trials = new ArrayList<>();

  /** Opens a folder, carrying on from an earlier run with the same settings and hardware. */
  Results(Path folder, ObjectNode settings) throws IOException {
    this.folder = Files.createDirectories(folder.resolve("trials")).resolve("..").normalize();
    ObjectNode run = Json.MAPPER.createObjectNode().put("format", FORMAT);
    run.set("settings", settings);
    run.set("hardware", hardware());
    Path file = folder.resolve("run.json");
    if (Files.exists(file)
        && !Json.MAPPER.readTree(file.toFile()).equals(Json.MAPPER.readTree(run.toString()))) {
      throw new InvalidConfigException(
          "--out "
              + folder
              + " holds a run with other settings or hardware (see "
              + file
              + "); use those, or another folder");
    }
    TextFile.replace(file, pretty(run));
    try (Stream<Path> stored = Files.list(folder.resolve("trials"))) {
      for (Path trial :
          stored.filter(path -> path.toString().endsWith(".json")).sorted().toList()) {
        trials.add(Json.MAPPER.readValue(trial.toFile(), Trial.class));
      }
    }
  }

  private static ObjectNode hardware() throws IOException {
    Path cpus = Path.of("/proc/cpuinfo");
    String model =
        !Files.isReadable(cpus)
            ? System.getProperty("os.arch")
            : Files.readAllLines(cpus).stream()
                .filter(line -> line.startsWith("model name"))
                .findFirst()
                .map(line -> line.replaceFirst(".*?:", "").strip())
                .orElse(System.getProperty("os.arch"));
    long memory =
        ManagementFactory.getPlatformMXBean(com.sun.management.OperatingSystemMXBean.class)
            .getTotalMemorySize();
    return Json.MAPPER
        .createObjectNode()
        .put("processor", model)
        .put("cores", Runtime.getRuntime().availableProcessors())
        .put("memoryGiB", Math.round(memory / (double) (1 << 30)))
        .put("system", System.getProperty("os.name"))
        .put("java", System.getProperty("java.vm.name") + " " + System.getProperty("java.version"));
  }

  boolean has(Trial.Slot slot) {
    return trials.stream().anyMatch(trial -> trial.slot().equals(slot));
  }

  void add(Trial trial) throws IOException {
    TextFile.replace(
        folder
            .resolve("trials")
            .resolve(
                trial.mode()
                    + "-p"
                    + trial.participants()
                    + "-c"
                    + trial.clients()
                    + "-r"
                    + trial.repeat()
                    + ".json"),
        Json.MAPPER.writeValueAsString(trial));
    trials.add(trial);
    publish();
  }

  List<Row> rows() {
    return Row.of(trials);
  }

  void publish() throws IOException {
    List<Row> rows = rows();
    TextFile.replace(folder.resolve("results.json"), pretty(rows));
    StringBuilder csv = new StringBuilder();
    for (JsonNode row : Json.MAPPER.<ArrayNode>valueToTree(rows)) {
      // Every field is a number, a flag or one of the fixed names of a mode, so none needs quoting.
      if (csv.isEmpty()) {
        csv.append(
            row.properties().stream()
                .map(Map.Entry::getKey)
                .collect(Collectors.joining(",", "", "\n")));
      }
      csv.append(
          row.valueStream().map(JsonNode::asText).collect(Collectors.joining(",", "", "\n")));
    }
    TextFile.replace(folder.resolve("results.csv"), csv.toString());
    TextFile.replace(folder.resolve("latency.svg"), Plots.latency(rows));
    TextFile.replace(folder.resolve("throughput.svg"), Plots.throughput(rows));
  }

  private static String pretty(Object value) throws IOException {
    return Json.MAPPER.writerWithDefaultPrettyPrinter().writeValueAsString(value) + "\n";
  }
}
