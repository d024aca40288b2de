package org.bftdc.internal.participant.xa;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.mysql.cj.jdbc.MysqlXADataSource;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.MySql;
import org.bftdc.internal.testbed.cluster.Resource;
import org.bftdc.internal.testkit.Cli;
import org.bftdc.internal.testkit.Eventually;
import org.bftdc.node.ConfigurationException;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag("mysql")
class MySqlContractTest extends MySqlFamilyContract {
  @BeforeAll
  static void startServer(@TempDir Path home) throws Exception {
    owner = new Layout(home.resolve("a folder"), 1, 1, Resource.MYSQL).create();
    server = MySql.start(owner);
  }

  @Override
  MysqlXADataSource at(String url) {
    MysqlXADataSource source = new MysqlXADataSource();
    source.setUrl(url + "&sessionVariables=innodb_lock_wait_timeout=600");
    return source;
  }

  @Override
  String isolation(Connection connection) throws SQLException {
    return query(connection, "SELECT @@transaction_isolation").replace('-', ' ');
  }

  /** Starts bank-0 under a user of this test's own, whose grant the test may revoke. */
  void startBankAsOwnUser(boolean mayRecover) throws Exception {
    outside(
        connection -> {
          execute(connection, "CREATE USER IF NOT EXISTS " + user() + " IDENTIFIED BY 'p'");
          execute(connection, "GRANT ALL ON `bank-0`.* TO " + user());
        });
    letRecover(mayRecover);
    MysqlXADataSource source =
        at(url().replaceFirst("user=\\w+&password=\\w+", "user=" + user() + "&password=p"));
    startBank(on -> on.dataSource("db", source));
  }

  /** Grants or revokes XA_RECOVER_ADMIN for that user. It holds for open connections too. */
  void letRecover(boolean allowed) throws Exception {
    String change =
        allowed
            ? "GRANT XA_RECOVER_ADMIN ON *.* TO "
            : "REVOKE IF EXISTS XA_RECOVER_ADMIN ON *.* FROM ";
    outside(connection -> execute(connection, change + user()));
  }

  private String user() {
    return table.substring(0, 16);
  }

  @Test
  void aUserWhoMayNotRecoverIsToldTheGrantAndLeavesNothingPrepared() throws Exception {
    assertThatThrownBy(() -> startBankAsOwnUser(false))
        .isInstanceOf(ConfigurationException.class)
        .hasMessageContaining("GRANT XA_RECOVER_ADMIN");
    assertThat(prepared()).isEmpty();

    startBankAsOwnUser(true);
    commit(add("x"));
    assertThat(value("x")).isOne();
  }

  @Test
  void aCommitThatARevokedGrantHoldsUpIsAnAlarmUntilTheGrantIsBack() throws Exception {
    startBankAsOwnUser(true);
    prepare(add("x"));
    letRecover(false);
    decide(true);
    awaitStates("completing");
    Eventually.holds(
        () -> assertThat(status()).containsPattern("Alarm .*1 prepared branch.*XA_RECOVER_ADMIN"));
    assertThat(prepared()).hasSize(1);

    letRecover(true);
    awaitNothingOpen();
    assertThat(value("x")).isOne();
    Eventually.holds(() -> assertThat(status()).doesNotContain("Alarm"));
  }

  private String status() {
    return Cli.run(0, "status", "-c", parties.layout.configFile("bank-0"));
  }
}
