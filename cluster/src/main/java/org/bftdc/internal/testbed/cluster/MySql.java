package org.bftdc.internal.testbed.cluster;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;

/** A private MySQL server. */
public final class MySql extends MySqlFamily {
  private MySql(Layout layout) throws IOException {
    super(
        layout,
        Resource.MYSQL,
        "MySQL",
        "--innodb-redo-log-capacity=8M",
        "--performance-schema=OFF",
        "--loose-mysqlx=OFF");
  }

  public static MySql start(Layout layout) throws IOException, InterruptedException {
    MySql server = new MySql(layout);
    server.open();
    return server;
  }

  @Override
  List<String> installCommand() throws IOException {
    // MariaDB installs a link of that name.
    if (Path.of(command("mysqld").get(0)).toRealPath().endsWith("mariadbd")) {
      throw new IOException(
          "the mysqld that was found is MariaDB's; put MySQL's first on the PATH");
    }
    return command("mysqld", "--initialize", "--datadir=" + home.resolve("data").toAbsolutePath());
  }

  @Override
  List<String> serverCommand(String port) throws IOException {
    return serverCommand("mysqld", port);
  }

  @Override
  String url(String port, String database) throws IOException {
    return super.url(port, database) + "&sslMode=DISABLED&allowPublicKeyRetrieval=true";
  }

  @Override
  String createDatabase(String name) {
    return "CREATE DATABASE `" + name + "` COLLATE utf8mb4_0900_bin";
  }
}
