package org.bftdc.internal.participant.xa;

import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.MariaDb;
import org.bftdc.internal.testbed.cluster.Resource;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.mariadb.jdbc.MariaDbDataSource;

@Tag("mariadb")
class MariaDbContractTest extends MySqlFamilyContract {
  @BeforeAll
  static void startServer(@TempDir Path home) throws Exception {
    owner = new Layout(home.resolve("a folder"), 1, 1, Resource.MARIADB).create();
    server = MariaDb.start(owner);
  }

  @Override
  MariaDbDataSource at(String url) throws SQLException {
    return new MariaDbDataSource(url + "&sessionVariables=innodb_lock_wait_timeout=600");
  }

  @Override
  String isolation(Connection connection) throws SQLException {
    return query(connection, "SELECT @@tx_isolation").replace('-', ' ');
  }
}
