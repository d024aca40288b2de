package org.bftdc.internal.testbed.cluster;

import java.io.IOException;
import java.util.List;

/** A private MariaDB server. */
public final class MariaDb extends MySqlFamily {
  private MariaDb(Layout layout) throws IOException {
    super(layout, Resource.MARIADB, "MariaDB", "--innodb-log-file-size=8M");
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
    return serverCommand("mariadbd", port);
  }

  @Override
  String createDatabase(String name) {
    return "CREATE DATABASE `" + name + "` COLLATE utf8mb4_nopad_bin";
  }
}
