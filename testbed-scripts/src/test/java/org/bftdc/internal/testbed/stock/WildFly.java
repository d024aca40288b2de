package org.bftdc.internal.testbed.stock;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.bftdc.internal.testbed.Web;
import org.bftdc.internal.testbed.cluster.Ports;
import org.jspecify.annotations.Nullable;

/** An unmodified WildFly on loopback, with the small XTS application in src/test/wildfly. */
final class WildFly implements AutoCloseable {

  final String url;
  private final Path home = Path.of(System.getProperty("wildfly.home", "")).toAbsolutePath();
  private final Path base;
  private final Ports ports;
  private final Thread hook = new Thread(this::stop);
  private volatile @Nullable Process process;

  WildFly(Path base, Ports ports) throws IOException {
    assertThat(home.resolve("jboss-modules.jar"))
        .as("the property wildfly.home, which testbed-scripts/wildfly-tests sets")
        .exists();
    this.base = base;
    this.ports = ports;
    this.url = ports.nextUrl();
  }

  /** The base URL under the name that the server itself advertises. */
  String advertised() {
    return url.replace("127.0.0.1", "localhost");
  }

  /** Starts the server, with its initiators using that Activation service. */
  void launch(String activation) throws IOException {
    configure(activation);
    deploy();
    String name = base.getFileName().toString();
    ProcessBuilder builder =
        new ProcessBuilder(
                home.resolve("bin/standalone.sh").toString(),
                "-Djboss.server.base.dir=" + base,
                "-Djboss.node.name=" + name,
                "-Djboss.tx.node.id=" + name)
            .redirectErrorStream(true)
            .redirectOutput(base.resolve("console.log").toFile());
    builder.environment().put("JBOSS_HOME", home.toString());
    builder.environment().put("JAVA_HOME", System.getProperty("java.home"));
    builder
        .environment()
        .put(
            "JAVA_OPTS",
            "-Xms256m -Xmx768m -XX:TieredStopAtLevel=1 -XX:+UseSerialGC -Djava.net.preferIPv4Stack=true");
    Runtime.getRuntime().addShutdownHook(hook);
    process = builder.start();
  }

  /** The example that WildFly ships, on free ports. */
  private void configure(String activation) throws IOException {
    Path configuration = Files.createDirectories(base.resolve("configuration"));
    try (Stream<Path> files = Files.list(home.resolve("standalone/configuration"))) {
      for (Path file : files.filter(Files::isRegularFile).toList()) {
        Files.copy(file, configuration.resolve(file.getFileName()));
      }
    }
    Matcher binding =
        Pattern.compile("(<socket-binding name=\"([^\"]+)\"[^>]* port=\")[^\"]*")
            .matcher(Files.readString(home.resolve("docs/examples/configs/standalone-xts.xml")));
    StringBuilder xml = new StringBuilder();
    while (binding.find()) {
      int port = binding.group(2).equals("http") ? URI.create(url).getPort() : ports.next();
      binding.appendReplacement(xml, Matcher.quoteReplacement(binding.group(1) + port));
    }
    Files.writeString(
        configuration.resolve("standalone.xml"),
        binding
            .appendTail(xml)
            .toString()
            .replaceFirst("(<xts-environment url=\")[^\"]*", "$1" + activation));
  }

  private void deploy() throws IOException {
    Path war = Files.createDirectories(base.resolve("deployments")).resolve("peer.war");
    Process build =
        new ProcessBuilder("src/test/wildfly/build-war", home.toString(), war.toString())
            .redirectErrorStream(true)
            .start();
    String output = new String(build.getInputStream().readAllBytes(), UTF_8);
    assertThat(build.onExit().join().exitValue()).as(output).isZero();
  }

  void awaitStart() throws IOException, InterruptedException {
    long deadline = System.nanoTime() + Duration.ofMinutes(4).toNanos();
    // WFLYSRV0025 is "started", and WFLYSRV0026 "started with errors".
    for (String log = "";
        !log.contains("WFLYSRV0025");
        log = Files.readString(base.resolve("console.log"))) {
      assertThat(
              requireNonNull(process).isAlive()
                  && !log.contains("WFLYSRV0026")
                  && System.nanoTime() - deadline < 0)
          .as(log)
          .isTrue();
      Thread.sleep(500);
    }
  }

  /** Runs a transaction from this server's initiator, and returns what that was told. */
  String run(String query) throws IOException, InterruptedException {
    Map<String, String> answer = get("/peer/run?expires=120000&" + query);
    return answer.get("outcome") + answer.getOrDefault("cause", "");
  }

  /** How often each callback has run, and how many participants are in doubt. */
  Map<String, Integer> counters() throws IOException, InterruptedException {
    Map<String, Integer> counters = new TreeMap<>();
    get("/peer/counters").forEach((name, value) -> counters.put(name, Integer.valueOf(value)));
    return counters;
  }

  private Map<String, String> get(String path) throws IOException, InterruptedException {
    return Web.get(url + path)
        .body()
        .lines()
        .map(line -> line.split("=", 2))
        .filter(pair -> pair.length == 2)
        .collect(Collectors.toMap(pair -> pair[0], pair -> pair[1]));
  }

  private void stop() {
    Process launcher = process;
    if (launcher != null) {
      List<ProcessHandle> all =
          Stream.concat(Stream.of(launcher.toHandle()), launcher.descendants()).toList();
      all.forEach(ProcessHandle::destroyForcibly);
      launcher.onExit().join();
    }
  }

  @Override
  public void close() {
    stop();
    Runtime.getRuntime().removeShutdownHook(hook);
  }
}
