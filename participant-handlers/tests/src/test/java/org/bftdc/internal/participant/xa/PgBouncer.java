package org.bftdc.internal.participant.xa;

import static org.assertj.core.api.Assertions.assertThat;

import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.bftdc.internal.testbed.cluster.Ports;
import org.bftdc.internal.testbed.cluster.Postgres;
import org.bftdc.internal.testkit.Eventually;

/** A private PgBouncer on loopback, before the database of a JDBC URL of the testbed's. */
final class PgBouncer implements AutoCloseable {
  final int port = new Ports().next();
  private final String url;
  private final Process process;

  PgBouncer(Path dir, String serverUrl, String mode) throws Exception {
    int server = URI.create(serverUrl.substring("jdbc:".length())).getPort();
    // In transaction mode a server connection does not keep a client's named statements.
    url = serverUrl.replace(":" + server + "/", ":" + port + "/") + "&prepareThreshold=0";
    Files.writeString(
        dir.resolve("users.txt"),
        "\"bftdc\" \"" + serverUrl.replaceAll(".*password=", "") + "\"\n");
    Files.writeString(
        dir.resolve("pgbouncer.ini"),
        """
        [databases]
        * = host=127.0.0.1 port=%d
        [pgbouncer]
        listen_addr = 127.0.0.1
        listen_port = %d
        unix_socket_dir =
        auth_type = scram-sha-256
        auth_file = users.txt
        pool_mode = %s
        ignore_startup_parameters = extra_float_digits
        """
            .formatted(server, port, mode));
    List<String> command = new ArrayList<>(Postgres.notAsRoot());
    Path debian = Path.of("/usr/sbin/pgbouncer");
    command.addAll(
        List.of(Files.exists(debian) ? debian.toString() : "pgbouncer", "pgbouncer.ini"));
    Path log = dir.resolve("pgbouncer.log");
    process =
        new ProcessBuilder(command)
            .directory(dir.toFile())
            .redirectErrorStream(true)
            .redirectOutput(log.toFile())
            .start();
    Eventually.holds(() -> assertThat(log).content().contains("process up"));
  }

  String url() {
    return url;
  }

  @Override
  public void close() {
    process.destroyForcibly().onExit().join();
  }
}
