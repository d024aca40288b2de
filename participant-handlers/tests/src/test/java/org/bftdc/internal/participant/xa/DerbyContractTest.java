package org.bftdc.internal.participant.xa;

import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import javax.sql.XADataSource;
import org.bftdc.internal.testkit.FlakyDatabase;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.io.TempDir;

class DerbyContractTest extends BranchContract {
  private static FlakyDatabase database;

  @BeforeAll
  static void open(@TempDir Path home) throws Exception {
    database = new FlakyDatabase(home);
    var physical = database.source().getXAConnection();
    execute(
        physical.getConnection(),
        "CALL SYSCS_UTIL.SYSCS_SET_DATABASE_PROPERTY('derby.locks.waitTimeout', '600')");
    physical.close();
  }

  @AfterAll
  static void close() {
    database.close();
  }

  @Override
  XADataSource direct() {
    return database.source();
  }

  @Override
  List<String> sessionChanges() {
    return List.of("SET SCHEMA " + table);
  }

  @Override
  List<String> sessionQueries() {
    return List.of("VALUES CURRENT SCHEMA");
  }

  @Override
  String isolation(Connection connection) throws SQLException {
    String level = query(connection, "VALUES CURRENT ISOLATION").strip();
    return Map.of("RR", "serializable", "", "read committed", "CS", "read committed").get(level);
  }

  @Override
  String emptyUpdate() {
    return "UPDATE " + table + " SET n = n";
  }
}
