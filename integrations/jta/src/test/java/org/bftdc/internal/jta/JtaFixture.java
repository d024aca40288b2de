package org.bftdc.internal.jta;

import jakarta.transaction.Synchronization;
import jakarta.transaction.TransactionManager;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.UUID;
import org.apache.derby.jdbc.EmbeddedXADataSource;
import org.bftdc.internal.node.Host;
import org.bftdc.internal.testkit.FakeBroker;
import org.bftdc.internal.testkit.TestGroup;
import org.bftdc.jta.Transactions;
import org.bftdc.node.Node;

/** A node with two Derby databases and a broker, on the public API and with no Spring. */
final class JtaFixture implements AutoCloseable {
  final TestGroup group;
  final FakeBroker broker = new FakeBroker();
  final EmbeddedXADataSource orders = derby();
  private final EmbeddedXADataSource stock = derby();
  Node node;
  Transactions transactions;
  TransactionManager manager;

  JtaFixture(Path dir) throws Exception {
    group = new TestGroup(dir, "shop", "participant-only").start();
    open("shop");
    for (String name : List.of("orders", "stock")) {
      execute(name, "CREATE TABLE entry (id VARCHAR(40) PRIMARY KEY)");
    }
  }

  private static EmbeddedXADataSource derby() {
    System.setProperty("derby.stream.error.file", "target/derby.log");
    EmbeddedXADataSource source = new EmbeddedXADataSource();
    source.setDatabaseName("memory:" + UUID.randomUUID());
    source.setCreateDatabase("create");
    return source;
  }

  void open(String name) throws IOException {
    node = Node.open(group.layout.configFile(name));
    transactions =
        Transactions.on(node)
            .dataSource("orders", orders)
            .dataSource("stock", stock)
            .resource("broker", () -> new Transactions.RecoveryConnection(broker, () -> {}))
            .start();
    node.listen();
    manager = transactions.transactionManager();
  }

  void crash() {
    Host.of(node).halt();
  }

  Connection connect(String database) throws SQLException {
    return transactions.dataSource(database).getConnection();
  }

  void execute(String database, String sql) throws SQLException {
    try (Connection connection = connect(database);
        Statement statement = connection.createStatement()) {
      statement.execute(sql);
    }
  }

  void insert(String database, String id) throws SQLException {
    execute(database, "INSERT INTO entry VALUES ('" + id + "')");
  }

  /** Waits for any branch that has the row locked. */
  boolean has(String database, String id) throws SQLException {
    try (Connection connection = connect(database);
        PreparedStatement query = connection.prepareStatement("SELECT 1 FROM entry WHERE id = ?")) {
      query.setString(1, id);
      try (ResultSet rows = query.executeQuery()) {
        return rows.next();
      }
    }
  }

  static Synchronization recording(String name, List<String> events, FakeBroker.Step before) {
    return new Synchronization() {
      @Override
      public void beforeCompletion() {
        events.add(name + " before");
        try {
          before.run();
        } catch (Exception e) {
          throw new IllegalStateException(e);
        }
      }

      @Override
      public void afterCompletion(int status) {
        events.add(name + " after " + status);
      }
    };
  }

  @Override
  public void close() {
    crash();
    group.close();
  }
}
