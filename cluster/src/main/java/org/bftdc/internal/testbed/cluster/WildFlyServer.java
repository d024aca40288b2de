package org.bftdc.internal.testbed.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import java.net.HttpURLConnection;
import java.net.Proxy;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.bftdc.internal.runtime.settings.InvalidConfigException;
import org.jspecify.annotations.Nullable;

/** An unmodified WildFly on loopback, in its own XTS example configuration. */
public final class WildFlyServer implements AutoCloseable {
  private static final Pattern BINDING =
      Pattern.compile("(<socket-binding name=\"([^\"]+)\"[^>]* port=\")[^\"]*");

  private final Path home;
  private final Path base;
  private final Ports ports;
  private final String url;
  private final Thread hook = new Thread(this::stop);
  private volatile @Nullable Process process;

  /** {@code base} is a new folder for this server's configuration, log and data. */
  public WildFlyServer(Path home, Path base, Ports ports) throws IOException {
    if (!Files.exists(home.resolve("jboss-modules.jar"))) {
      throw new InvalidConfigException("there is no WildFly in " + home.toAbsolutePath());
    }
    this.home = home.toAbsolutePath();
    this.base = base;
    this.ports = ports;
    this.url = ports.nextUrl();
  }

  public String url() {
    return url;
  }

  /**
   * Starts the server with the sample application, whose initiators use that Activation service.
   */
  public void launch(String activation, Path war, String javaOptions) throws IOException {
    configure(activation);
    Files.copy(war, Files.createDirectories(base.resolve("deployments")).resolve("peer.war"));
    String name = String.valueOf(base.getFileName());
    ProcessBuilder builder =
        new ProcessBuilder(
                home.resolve("bin/standalone.sh").toString(),
                "-Djboss.server.base.dir=" + base,
                "-Djboss.node.name=" + name,
                "-Djboss.tx.node.id=" + name)
            .redirectErrorStream(true)
            .redirectOutput(base.resolve("console.log").toFile());
    builder
        .environment()
        .putAll(
            Map.of(
                "JBOSS_HOME",
                home.toString(),
                "JAVA_HOME",
                System.getProperty("java.home"),
                "JAVA_OPTS",
                javaOptions + " -Djava.net.preferIPv4Stack=true"));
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
        BINDING.matcher(Files.readString(home.resolve("docs/examples/configs/standalone-xts.xml")));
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

  public void awaitStart() throws IOException, InterruptedException {
    long deadline = System.nanoTime() + Duration.ofMinutes(4).toNanos();
    Path console = base.resolve("console.log");
    // WFLYSRV0025 is "started", and WFLYSRV0026 "started with errors".
    for (String log = ""; !log.contains("WFLYSRV0025"); log = Files.readString(console)) {
      if (!requireNonNull(process).isAlive()
          || log.contains("WFLYSRV0026")
          || System.nanoTime() - deadline > 0) {
        throw new IOException(
            "WildFly did not start: " + log.substring(Math.max(0, log.length() - 900)));
      }
      Thread.sleep(500);
    }
  }

  /** Fetches one of the sample application's pages, which are lines of {@code name=value}. */
  public Map<String, String> get(String path) throws IOException {
    HttpURLConnection http =
        (HttpURLConnection) URI.create(url + path).toURL().openConnection(Proxy.NO_PROXY);
    http.setReadTimeout(180_000);
    try (InputStream in =
        http.getResponseCode() == HttpURLConnection.HTTP_OK
            ? http.getInputStream()
            : http.getErrorStream()) {
      return new String(in == null ? new byte[0] : in.readAllBytes(), UTF_8)
          .lines()
          .map(line -> line.split("=", 2))
          .filter(pair -> pair.length == 2)
          .collect(Collectors.toMap(pair -> pair[0], pair -> pair[1], (first, second) -> first));
    }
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
    Shutdown.forget(hook);
  }
}
