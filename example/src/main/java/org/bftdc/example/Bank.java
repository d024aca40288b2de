package org.bftdc.example;

import java.io.IOException;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import org.apache.derby.jdbc.EmbeddedXADataSource;
import org.bftdc.node.Node;
import org.bftdc.participant.Participant;

/** A participant with one account, in a Derby database. */
final class Bank {
  private final EmbeddedXADataSource database = new EmbeddedXADataSource();

  Bank(Path folder) throws SQLException {
    database.setDatabaseName(folder.resolve("database").toAbsolutePath().toString());
    database.setCreateDatabase("create");
    try (Connection connection = database.getConnection();
        Statement sql = connection.createStatement();
        ResultSet tables = connection.getMetaData().getTables(null, null, "ACCOUNT", null)) {
      connection.setAutoCommit(false);
      if (!tables.next()) {
        sql.execute(
            "CREATE TABLE account (cents BIGINT CONSTRAINT no_overdraft CHECK (cents >= 0))");
        sql.execute("INSERT INTO account VALUES (1000)");
      }
      connection.commit();
    }
  }

  void serve(Node node, Path repository) throws IOException {
    Participant participant = Participant.on(node).dataSource("accounts", database).start();
    participant.deployRepository(repository);
    node.listen();
  }

  /** Waits for the row's lock, and so for the outcome of any transaction that holds it. */
  long balance() throws SQLException {
    try (Connection connection = database.getConnection();
        Statement sql = connection.createStatement();
        ResultSet row = sql.executeQuery("SELECT cents FROM account")) {
      row.next();
      return row.getLong(1);
    }
  }
}
