package org.bftdc.internal.testbed.cluster;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** What private servers of MySQL and of MariaDB have in common. */
abstract class MySqlFamily extends DatabaseServer {
  private static final String ACCOUNT = USER + "@'127.0.0.1'";

  private final Resource kind;
  private final List<String> options;

  /** The options go to each of the product's programs. */
  MySqlFamily(Layout layout, Resource kind, String product, String... options) throws IOException {
    super(layout, kind, product, "TERM", "KILL");
    this.kind = kind;
    this.options = List.of(options);
  }

  final List<String> serverCommand(String program, String port) throws IOException {
    Path script = home.resolve("init.sql").toAbsolutePath();
    writeSecret(
        script,
        "CREATE USER IF NOT EXISTS %s IDENTIFIED BY '%s';%nGRANT ALL ON *.* TO %s WITH GRANT OPTION;"
            .formatted(ACCOUNT, password(), ACCOUNT));
    return command(
        program,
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
    return "%s//127.0.0.1:%s/%s?user=%s&password=%s"
        .formatted(kind.jdbcScheme(), port, database, USER, password());
  }

  final List<String> command(String program, String... arguments) throws IOException {
    Path folder =
        folderOf(List.of(Path.of("/usr/sbin")), program)
            .orElseThrow(
                () ->
                    new IOException(
                        product()
                            + "'s "
                            + program
                            + " is not on the PATH; install the server, or give --jdbc-url for each bank"));
    List<String> command =
        new ArrayList<>(List.of(folder.resolve(program).toString(), "--no-defaults"));
    command.addAll(options);
    if (runAsRoot()) {
      command.add("--user=root");
    }
    command.addAll(List.of(arguments));
    return command;
  }
}
