package org.bftdc.internal.participant.xa;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.sql.SQLException;
import java.util.List;
import org.junit.jupiter.api.Test;

/** What MySQL and MariaDB have in common. */
abstract class MySqlFamilyContract extends CopyContract {
  @Override
  List<String> sessionChanges() {
    return List.of("USE " + table, "SET @tenant = 'a'", "SET sql_mode = ''", "DO GET_LOCK('l', 0)");
  }

  @Override
  List<String> sessionQueries() {
    return List.of(
        "SELECT @tenant", "SELECT @@sql_mode", "SELECT IS_USED_LOCK('l') <=> CONNECTION_ID()");
  }

  @Test
  void theServerRefusesWhatWouldCommitImplicitly() throws Exception {
    try (var transaction = initiator.begin(LONG)) {
      call(
          transaction,
          connection -> {
            add("x").run(connection);
            for (String sql :
                List.of("DROP TABLE " + table, "BEGIN", "/*! COMMIT */", "XA END 'a'")) {
              assertThatThrownBy(() -> execute(connection, sql)).isInstanceOf(SQLException.class);
            }
          });
    }

    awaitNothingOpen();
    assertThat(value("x")).isZero();
  }

  @Test
  void anEmptyBranchThatTheServerForgotSaysWhyTheAlarmMayBeFalse() throws Exception {
    prepare(connection -> execute(connection, emptyUpdate()));
    server.crashAndRestart();
    decide(true);

    awaitHazard("committed");
    assertThat(listed().at("/0/hazard").asText()).contains("false alarm", "changed no row");
  }

  /** The driver's "rolled back" is believed only because the server never says it of a change. */
  @Test
  void aChangeSurvivesTheCloseOfItsConnection() throws Exception {
    prepare(add("x"));
    relay.cut();
    decide(true);

    awaitNothingOpen();
    assertThat(value("x")).isOne();
  }
}
