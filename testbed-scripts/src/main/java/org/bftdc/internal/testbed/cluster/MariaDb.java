package org.bftdc.internal.testbed.cluster;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** A private MariaDB server. */
public final class MariaDb extends DatabaseServer {
  private MariaDb(Layout layout) throws IOException {
    super(layout, Resource.MARIADB, "MariaDB", "TERM", "KILL");
  }

  public static MariaDb start(Layout layout) throws IOException, InterruptedException {
    MariaDb server = new MariaDb(layout);
    server.open();
    return server;
  }

  @Override
  List<String> installCommand() throws IOException {
    // The script cannot take a path with spaces, and the server takes a relative one as its own.
    return command(
        "mariadb-install-db", "--datadir=./data", "--skip-test-db", "--skip-name-resolve");
  }

  @Override
  List<String> serverCommand(String port) throws IOException {
    Path script = home.resolve("init.sql").toAbsolutePath();
    writeSecret(
        script, "GRANT ALL ON *.* TO " + USER + "@'127.0.0.1' IDENTIFIED BY '" + password() + "';");
    return command(
        "mariadbd",
        "--datadir=" + home.resolve("data").toAbsolutePath(),
        "--init-file=" + script,
        "--port=" + port,
        "--bind-address=127.0.0.1",
        "--socket=socket",
        "--skip-name-resolve",
        "--max-connections=" + 200 * layout.participants(),
        "--innodb-lock-wait-timeout=20");
  }

  @Override
  String url(String port, String database) throws IOException {
    return "jdbc:mariadb://127.0.0.1:%s/%s?user=%s&password=%s"
        .formatted(port, database, USER, password());
  }

  @Override
  String createDatabase(String name) {
    return "CREATE DATABASE `" + name + "` COLLATE utf8mb4_nopad_bin";
  }

  private static List<String> command(String program, String... arguments) throws IOException {
    Path folder =
        folderOf(List.of(Path.of("/usr/sbin")), program)
            .orElseThrow(
                () ->
                    new IOException(
                        "MariaDB's "
                            + program
                            + " is not on the PATH; install the server, or give --jdbc-url for each bank"));
    List<String> command =
        new ArrayList<>(
            List.of(
                folder.resolve(program).toString(), "--no-defaults", "--innodb-log-file-size=8M"));
    if (runAsRoot()) {
      command.add("--user=root");
    }
    command.addAll(List.of(arguments));
    return command;
  }
}
