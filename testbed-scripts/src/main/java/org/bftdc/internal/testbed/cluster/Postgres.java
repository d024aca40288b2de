package org.bftdc.internal.testbed.cluster;

import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.security.SecureRandom;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.wsdl.Text;
import org.jspecify.annotations.Nullable;

/** A private PostgreSQL server for the banks, from the installed binaries, on loopback. */
public final class Postgres implements AutoCloseable {
  private static final String USER = "bftdc";

  private final Layout layout;
  private final Path home;
  private final Path binaries;
  private final List<String> asUser;
  private final Thread hook = new Thread(this::stop);
  private @Nullable Process server;

  private Postgres(Layout layout) throws IOException {
    this.layout = layout;
    this.home = Files.createDirectories(layout.dir().resolve("postgres"));
    this.binaries = binaries();
    // PostgreSQL refuses to be root. In a user namespace it is not, and can still reach the folder.
    this.asUser =
        System.getProperty("user.name").equals("root")
            ? List.of("unshare", "--user", "--map-user=65534", "--map-group=65534")
            : List.of();
  }

  /** Starts the server, making it and one database for each bank if this is the first time. */
  public static Postgres start(Layout layout) throws IOException, InterruptedException {
    Postgres postgres = new Postgres(layout);
    Runtime.getRuntime().addShutdownHook(postgres.hook);
    try {
      postgres.prepare();
      postgres.launch();
      return postgres;
    } catch (IOException | InterruptedException | RuntimeException e) {
      postgres.close();
      throw e;
    }
  }

  /** Writes a file that only its owner can read. */
  public static void writeSecret(Path file, String text) throws IOException {
    Files.deleteIfExists(file);
    Files.writeString(
        Files.createFile(
            file,
            PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------"))),
        text + "\n");
  }

  private static Path binaries() throws IOException {
    List<Path> places = new ArrayList<>();
    Stream.of(Objects.toString(System.getenv("PATH"), "").split(File.pathSeparator))
        .map(Path::of)
        .forEach(places::add);
    Path debian = Path.of("/usr/lib/postgresql");
    if (Files.isDirectory(debian)) {
      try (Stream<Path> versions = Files.list(debian)) {
        versions
            .sorted(Comparator.reverseOrder())
            .forEach(version -> places.add(version.resolve("bin")));
      }
    }
    return places.stream()
        .filter(
            place ->
                Files.isExecutable(place.resolve("initdb"))
                    && Files.isExecutable(place.resolve("postgres")))
        .findFirst()
        .orElseThrow(
            () ->
                new IOException(
                    "PostgreSQL's initdb is not on the PATH; install the server, or give --jdbc-url for each bank"));
  }

  private void prepare() throws IOException, InterruptedException {
    if (Files.exists(home.resolve("port"))) {
      return;
    }
    writeSecret(home.resolve("password"), Digest.random(new SecureRandom()).toString());
    if (run(
                "initdb",
                "--pgdata=data",
                "--username=" + USER,
                "--pwfile=password",
                "--auth=scram-sha-256",
                "--encoding=UTF8",
                "--locale=C")
            .waitFor()
        != 0) {
      throw failure("initdb failed");
    }
    Files.writeString(home.resolve("port"), Integer.toString(new Ports().next()));
  }

  private void launch() throws IOException, InterruptedException {
    String port = Files.readString(home.resolve("port")).strip();
    int connections = 200 * layout.participants();
    Process started =
        run(
            "postgres",
            "-D",
            "data",
            "-p",
            port,
            "-c",
            "listen_addresses=127.0.0.1",
            "-c",
            "unix_socket_directories=",
            "-c",
            "max_connections=" + connections,
            "-c",
            "max_prepared_transactions=" + connections);
    synchronized (this) {
      server = started;
    }
    String url =
        "jdbc:postgresql://127.0.0.1:"
            + port
            + "/%s?sslmode=disable&user="
            + USER
            + "&password="
            + Files.readString(home.resolve("password")).strip();
    for (int tries = 0; ; tries++) {
      try (Connection connection = DriverManager.getConnection(url.replace("%s", "postgres"));
          Statement sql = connection.createStatement()) {
        for (String bank : layout.banks()) {
          if (!Files.exists(layout.jdbcUrlFile(bank))) {
            sql.execute("CREATE DATABASE \"" + bank + "\"");
            writeSecret(layout.jdbcUrlFile(bank), url.replace("%s", bank));
          }
        }
        return;
      } catch (SQLException e) {
        if (!started.isAlive() || tries == 600) {
          throw failure("PostgreSQL did not start (" + Text.cause(e) + ")");
        }
        Thread.sleep(100);
      }
    }
  }

  /** Stops the server with no checkpoint, and starts it again, so that it must recover. */
  public void crashAndRestart() throws IOException, InterruptedException {
    signal("QUIT");
    launch();
  }

  private Process run(String program, String... arguments) throws IOException {
    List<String> command = new ArrayList<>(asUser);
    command.add(binaries.resolve(program).toString());
    command.addAll(List.of(arguments));
    return new ProcessBuilder(command)
        .directory(home.toFile())
        .redirectErrorStream(true)
        .redirectOutput(ProcessBuilder.Redirect.appendTo(home.resolve("server.log").toFile()))
        .start();
  }

  private IOException failure(String what) {
    return new IOException(what + "; see " + home.resolve("server.log"));
  }

  private synchronized void signal(String name) throws IOException {
    if (server != null && server.isAlive()) {
      new ProcessBuilder("sh", "-c", "kill -" + name + " " + server.pid()).start().onExit().join();
      server.onExit().join();
    }
  }

  private void stop() {
    try {
      signal("INT");
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public void close() {
    stop();
    Shutdown.forget(hook);
  }
}
