package org.bftdc.internal.springtests;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import javax.sql.XADataSource;
import org.bftdc.internal.testbed.cluster.DatabaseServer;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.MariaDb;
import org.bftdc.internal.testbed.cluster.Postgres;
import org.bftdc.internal.testbed.cluster.Resource;
import org.mariadb.jdbc.MariaDbDataSource;
import org.postgresql.xa.PGXADataSource;

/** A private PostgreSQL server and a private MariaDB server, each with one empty database. */
final class Servers implements AutoCloseable {
  private final Map<Resource, Layout> layouts = new HashMap<>();
  private final Map<Resource, DatabaseServer> running = new HashMap<>();

  Servers(Path dir) throws IOException, InterruptedException {
    for (Resource kind : List.of(Resource.POSTGRES, Resource.MARIADB)) {
      Layout layout = new Layout(dir.resolve(kind.label() + "-server"), 1, 1, kind);
      Files.createDirectories(layout.folder("bank-0"));
      layouts.put(kind, layout);
      running.put(kind, kind == Resource.POSTGRES ? Postgres.start(layout) : MariaDb.start(layout));
    }
  }

  DatabaseServer server(Resource kind) {
    return running.get(kind);
  }

  String url(Resource kind) throws IOException {
    return Files.readString(layouts.get(kind).jdbcUrlFile("bank-0")).strip();
  }

  XADataSource xa(Resource kind) throws IOException, SQLException {
    if (kind == Resource.MARIADB) {
      return new MariaDbDataSource(url(kind));
    }
    PGXADataSource source = new PGXADataSource();
    source.setUrl(url(kind));
    return source;
  }

  /** The first column of each row, on a connection of its own. */
  List<String> query(Resource kind, String sql) throws IOException, SQLException {
    List<String> values = new ArrayList<>();
    try (Connection connection = DriverManager.getConnection(url(kind));
        Statement statement = connection.createStatement()) {
      if (statement.execute(sql)) {
        for (ResultSet rows = statement.getResultSet(); rows.next(); ) {
          values.add(rows.getString(1));
        }
      }
    }
    return values;
  }

  List<String> prepared(Resource kind) throws IOException, SQLException {
    return query(
        kind, kind == Resource.POSTGRES ? "SELECT gid FROM pg_prepared_xacts" : "XA RECOVER");
  }

  @Override
  public void close() {
    running.values().forEach(DatabaseServer::close);
  }
}
