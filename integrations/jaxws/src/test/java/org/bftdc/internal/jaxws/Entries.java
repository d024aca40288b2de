package org.bftdc.internal.jaxws;

import java.nio.file.Path;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import org.apache.derby.jdbc.EmbeddedXADataSource;

/** A party's Derby database. */
record Entries(EmbeddedXADataSource source) {
  static Entries open(Path folder) throws SQLException {
    System.setProperty("derby.stream.error.file", folder.resolve("derby.log").toString());
    EmbeddedXADataSource source = new EmbeddedXADataSource();
    source.setDatabaseName(folder.resolve("database").toString());
    source.setCreateDatabase("create");
    try (Connection connection = source.getConnection();
        Statement sql = connection.createStatement();
        ResultSet tables = connection.getMetaData().getTables(null, null, "ENTRY", null)) {
      connection.setAutoCommit(false);
      if (!tables.next()) {
        sql.execute("CREATE TABLE entry (name VARCHAR(200))");
      }
      connection.commit();
    }
    return new Entries(source);
  }

  static void insert(Connection connection, String entry) throws SQLException {
    try (PreparedStatement insert = connection.prepareStatement("INSERT INTO entry VALUES (?)")) {
      insert.setString(1, entry);
      insert.executeUpdate();
    }
  }

  /** Waits for the locks of open branches, and so for their outcomes. */
  List<String> committed() throws SQLException {
    List<String> names = new ArrayList<>();
    try (Connection connection = source.getConnection();
        Statement sql = connection.createStatement();
        ResultSet rows = sql.executeQuery("SELECT name FROM entry")) {
      while (rows.next()) {
        names.add(rows.getString(1));
      }
    }
    return names;
  }
}
