package org.bftdc.internal.springtests;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.bftdc.internal.testbed.cluster.Processes;
import org.bftdc.internal.testbed.cluster.Resource;
import org.bftdc.internal.testkit.TestGroup;

/** The campaign's applications as processes, each with only the libraries that it uses. */
final class CampaignProcesses implements AutoCloseable {
  static final List<String> NAMES = List.of("shop", "jpa", "jdbc");
  private static final Map<String, String> UNUSED =
      Map.of(
          "shop", "hibernate|jpa|persistence|spring-orm|spring-data|spring-jdbc|boot-jdbc|Hikari",
          "jpa", "artemis|spring-jms|boot-jms|spring-data|data-jpa|data-commons",
          "jdbc",
              "hibernate|jpa|jakarta.persistence|spring-orm|spring-data|data-commons|artemis|spring-jms|boot-jms");

  private final TestGroup group;
  private final Servers servers;
  private final Map<String, Integer> ports = new HashMap<>();
  private final Map<String, Process> running = new HashMap<>();
  private final HttpClient client =
      HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();

  CampaignProcesses(TestGroup group, Servers servers) throws IOException {
    this.group = group;
    this.servers = servers;
    for (String name : NAMES) {
      ports.put(name, group.ports.next());
    }
  }

  static String classPathWithout(String libraries) {
    Pattern unused = Pattern.compile(libraries);
    return Stream.of(System.getProperty("java.class.path").split(File.pathSeparator))
        .filter(entry -> !unused.matcher(Path.of(entry).getFileName().toString()).find())
        .collect(Collectors.joining(File.pathSeparator));
  }

  private String url(String name) {
    return "http://127.0.0.1:" + ports.get(name);
  }

  private List<String> settings(String name) throws IOException {
    return switch (name) {
      case "shop" ->
          List.of(
              "--bftdc.peers.jpa=" + url("jpa"),
              "--bftdc.peers.jdbc=" + url("jdbc"),
              "--spring.artemis.embedded.persistent=true",
              "--spring.artemis.embedded.data-directory=artemis",
              "--spring.artemis.embedded.queues=orders",
              "--logging.level.org.apache.activemq.audit=off");
      case "jpa" ->
          List.of(
              "--spring.datasource.url=" + servers.url(Resource.POSTGRES),
              "--spring.jpa.hibernate.ddl-auto=update");
      default -> List.of("--spring.datasource.url=" + servers.url(Resource.MARIADB));
    };
  }

  static ProcessBuilder java(Class<?> main, String withoutLibraries, List<String> arguments) {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(Processes.QUICK_JVM);
    command.addAll(List.of("-cp", classPathWithout(withoutLibraries), main.getName()));
    command.addAll(arguments);
    return new ProcessBuilder(command).redirectErrorStream(true);
  }

  void launch(String name) throws IOException {
    List<String> arguments = new ArrayList<>(settings(name));
    arguments.addAll(
        List.of(
            "--spring.profiles.active=" + name,
            "--bftdc.config=node.conf",
            "--server.address=127.0.0.1",
            "--server.port=" + ports.get(name),
            "--management.endpoint.health.show-details=always"));
    running.put(
        name,
        java(CampaignApplication.class, "cxf|" + UNUSED.get(name), arguments)
            .directory(group.layout.folder(name).toFile())
            .redirectOutput(ProcessBuilder.Redirect.appendTo(group.layout.log(name).toFile()))
            .start());
  }

  /** Returns the health of its node. */
  String awaitUp(String name) throws Exception {
    long end = System.nanoTime() + Duration.ofMinutes(5).toNanos();
    while (true) {
      try {
        return send(name, "GET", "/actuator/health/bftdc");
      } catch (IOException e) {
        assertThat(running.get(name).isAlive() && System.nanoTime() - end < 0)
            .as("%s starts; see %s", name, group.layout.log(name))
            .isTrue();
        Thread.sleep(200);
      }
    }
  }

  String send(String name, String method, String path) throws IOException, InterruptedException {
    return client
        .send(
            HttpRequest.newBuilder(URI.create(url(name) + path))
                .method(method, HttpRequest.BodyPublishers.noBody())
                .timeout(Duration.ofSeconds(90))
                .build(),
            HttpResponse.BodyHandlers.ofString())
        .body();
  }

  /** kill -9. */
  void kill(String name) {
    running.get(name).toHandle().destroyForcibly();
    running.get(name).onExit().join();
  }

  @Override
  public void close() {
    running.keySet().forEach(this::kill);
  }
}
