package org.bftdc.internal.testbed;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Base64;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import org.bftdc.internal.bank.Json;

/** A podman with storage and settings of its own, in a test's folder. */
final class Podman implements AutoCloseable {
  private final Path dir;

  Podman(Path dir) throws IOException {
    this.dir = Files.createDirectories(dir);
    // The default limits may be above the machine's, and nothing here runs systemd.
    Files.writeString(
        dir.resolve("containers.conf"),
        """
        [containers]
        default_ulimits = ["nofile=4096:4096", "nproc=4096:4096"]
        log_driver = "k8s-file"
        [engine]
        runtime = "runc"
        cgroup_manager = "cgroupfs"
        events_logger = "none"
        tmp_dir = "%s"
        """
            .formatted(dir.resolve("tmp")));
  }

  /** Runs a line of bash in which {@code podman} is this one, and returns what it printed. */
  String run(String commands) throws IOException, InterruptedException {
    Path output = Files.createTempFile(dir, "output", ".txt");
    ProcessBuilder builder =
        new ProcessBuilder(
                "bash",
                "-eo",
                "pipefail",
                "-c",
                "podman() { command podman --root \"$HOME/root\" --runroot \"$HOME/run\" \"$@\"; }\n"
                    + commands)
            .directory(dir.toFile())
            .redirectErrorStream(true)
            .redirectOutput(output.toFile());
    builder.environment().put("HOME", dir.toString());
    builder.environment().put("CONTAINERS_CONF", dir.resolve("containers.conf").toString());
    Process process = builder.start();
    try {
      assertThat(process.waitFor(5, TimeUnit.MINUTES)).as("%s", commands).isTrue();
    } finally {
      process.destroy();
    }
    assertThat(process.exitValue()).as("%s%n%s", commands, Files.readString(output)).isZero();
    return Files.readString(output).strip();
  }

  void play(String manifests) throws IOException, InterruptedException {
    Files.writeString(dir.resolve("play.yaml"), manifests);
    run("podman kube play --replace play.yaml");
  }

  /** Makes a Kubernetes Secret of one text file. */
  void secret(String name, Path file) throws IOException, InterruptedException {
    // Podman 4.3 mounts a Secret's data without decoding it.
    String data =
        run("podman --version").contains(" 4.3.")
            ? Files.readString(file)
            : Base64.getEncoder().encodeToString(Files.readAllBytes(file));
    Json.MAPPER.writeValue(
        dir.resolve("secret.json").toFile(),
        Map.of(
            "apiVersion",
            "v1",
            "kind",
            "Secret",
            "metadata",
            Map.of("name", name),
            "data",
            Map.of(file.getFileName().toString(), data)));
    run("podman secret create " + name + " secret.json");
  }

  Path volume(String name) throws IOException, InterruptedException {
    return Path.of(run("podman volume inspect --format '{{.Mountpoint}}' " + name));
  }

  @Override
  public void close() throws IOException, InterruptedException {
    System.out.println(
        run(
            """
            for container in $(podman ps -aq); do podman logs --names "$container" || true; done
            podman pod rm -af -t 0
            podman rm -af -t 0
            umount root/overlay 2> /dev/null || true"""));
  }
}
