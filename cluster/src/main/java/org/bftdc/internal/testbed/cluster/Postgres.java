package org.bftdc.internal.testbed.cluster;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;

/** A private PostgreSQL server. */
public final class Postgres extends DatabaseServer {
  private final Path binaries;
  private final List<String> settings;

  private Postgres(Layout layout, Path binaries, List<String> settings) throws IOException {
    super(layout, Resource.POSTGRES, "PostgreSQL", "INT", "QUIT");
    this.binaries = binaries;
    this.settings = settings;
  }

  /** The settings, each {@code name=value}, override the usual ones. */
  public static Postgres start(Layout layout, String... settings)
      throws IOException, InterruptedException {
    Postgres postgres = new Postgres(layout, binaries(), List.of(settings));
    postgres.open();
    return postgres;
  }

  private static Path binaries() throws IOException {
    List<Path> places = new ArrayList<>();
    Path debian = Path.of("/usr/lib/postgresql");
    if (Files.isDirectory(debian)) {
      try (Stream<Path> versions = Files.list(debian)) {
        versions
            .sorted(Comparator.reverseOrder())
            .forEach(version -> places.add(version.resolve("bin")));
      }
    }
    return folderOf(places, "initdb", "postgres")
        .orElseThrow(
            () ->
                new IOException(
                    "PostgreSQL's initdb is not on the PATH; install the server, or give --jdbc-url for each bank"));
  }

  @Override
  List<String> installCommand() {
    return command(
        "initdb",
        "--pgdata=data",
        "--username=" + USER,
        "--pwfile=password",
        "--auth=scram-sha-256",
        "--encoding=UTF8",
        "--locale=C");
  }

  @Override
  List<String> serverCommand(String port) {
    int connections = 200 * layout.participants();
    List<String> command =
        command(
            "postgres",
            "-D",
            "data",
            "--port=" + port,
            "--listen_addresses=127.0.0.1",
            "--unix_socket_directories=",
            "--max_connections=" + connections,
            "--max_prepared_transactions=" + connections);
    settings.forEach(setting -> command.add("--" + setting));
    return command;
  }

  @Override
  String url(String port, String database) throws IOException {
    return "jdbc:postgresql://127.0.0.1:%s/%s?sslmode=disable&user=%s&password=%s"
        .formatted(port, database.isEmpty() ? "postgres" : database, USER, password());
  }

  @Override
  String createDatabase(String name) {
    return "CREATE DATABASE \"" + name + "\"";
  }

  /** PostgreSQL refuses to be root. In a user namespace it is not, and still reaches the folder. */
  public static List<String> notAsRoot() {
    return runAsRoot()
        ? List.of("unshare", "--user", "--map-user=65534", "--map-group=65534")
        : List.of();
  }

  private List<String> command(String program, String... arguments) {
    List<String> command = new ArrayList<>(notAsRoot());
    command.add(binaries.resolve(program).toString());
    command.addAll(List.of(arguments));
    return command;
  }
}
