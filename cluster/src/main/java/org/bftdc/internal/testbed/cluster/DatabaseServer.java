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
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.runtime.errors.Errors;
import org.jspecify.annotations.Nullable;

/** A private database server for the banks, from the installed binaries, on loopback. */
public abstract class DatabaseServer implements AutoCloseable {
  static final String USER = "bftdc";

  final Layout layout;
  final Path home;
  private final String product;
  private final String stopSignal;
  private final String crashSignal;
  private final Thread hook = new Thread(this::stop);
  private @Nullable Process server;

  DatabaseServer(
      Layout layout, Resource kind, String product, String stopSignal, String crashSignal)
      throws IOException {
    this.layout = layout;
    this.home = Files.createDirectories(layout.dir().resolve(kind.label()));
    this.product = product;
    this.stopSignal = stopSignal;
    this.crashSignal = crashSignal;
  }

  /** The command that makes the folder {@code data}, and may read the file {@code password}. */
  abstract List<String> installCommand() throws IOException;

  abstract List<String> serverCommand(String port) throws IOException;

  /** The JDBC URL of a database, or with no name of the server itself. */
  abstract String url(String port, String database) throws IOException;

  abstract String createDatabase(String name);

  /** Starts the server, making it and one database for each bank if this is the first time. */
  final void open() throws IOException, InterruptedException {
    Runtime.getRuntime().addShutdownHook(hook);
    try {
      install();
      launch();
    } catch (IOException | InterruptedException | RuntimeException e) {
      close();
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

  /** The first folder, on the PATH or among the others, that holds all these programs. */
  static Optional<Path> folderOf(List<Path> others, String... programs) {
    Stream<Path> path =
        Stream.of(Objects.toString(System.getenv("PATH"), "").split(File.pathSeparator))
            .map(Path::of);
    return Stream.concat(path, others.stream())
        .filter(
            place -> Stream.of(programs).allMatch(name -> Files.isExecutable(place.resolve(name))))
        .findFirst();
  }

  static boolean runAsRoot() {
    return System.getProperty("user.name").equals("root");
  }

  final String password() throws IOException {
    return Files.readString(home.resolve("password")).strip();
  }

  private void install() throws IOException, InterruptedException {
    if (Files.exists(home.resolve("port"))) {
      return;
    }
    writeSecret(home.resolve("password"), Digest.random(new SecureRandom()).toString());
    if (run(installCommand()).waitFor() != 0) {
      throw failure(product + " could not make its folder");
    }
    Files.writeString(home.resolve("port"), Integer.toString(new Ports().next()));
  }

  /** Starts the server again after {@link #crash}. */
  public final void launch() throws IOException, InterruptedException {
    String port = Files.readString(home.resolve("port")).strip();
    Process started = run(serverCommand(port));
    synchronized (this) {
      server = started;
    }
    for (int tries = 0; ; tries++) {
      try (Connection connection = DriverManager.getConnection(url(port, ""));
          Statement sql = connection.createStatement()) {
        for (String bank : layout.banks()) {
          if (!Files.exists(layout.jdbcUrlFile(bank))) {
            sql.execute(createDatabase(bank));
            writeSecret(layout.jdbcUrlFile(bank), url(port, bank));
          }
        }
        return;
      } catch (SQLException e) {
        if (!started.isAlive() || tries == 600) {
          throw failure(product + " did not start (" + Errors.cause(e) + ")");
        }
        Thread.sleep(100);
      }
    }
  }

  /** Stops the server with no checkpoint, so that it must recover. */
  public final void crash() throws IOException {
    signal(crashSignal);
  }

  public final void crashAndRestart() throws IOException, InterruptedException {
    crash();
    launch();
  }

  public final String product() {
    return product;
  }

  private Process run(List<String> command) throws IOException {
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
      signal(stopSignal);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public final void close() {
    stop();
    Shutdown.forget(hook);
  }
}
