package org.bftdc.internal.participant.xa;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.StringReader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import javax.sql.XAConnection;
import javax.sql.XADataSource;
import org.bftdc.initiator.Transaction;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.Postgres;
import org.bftdc.internal.testbed.cluster.Resource;
import org.bftdc.internal.testkit.Eventually;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.postgresql.PGConnection;
import org.postgresql.core.BaseConnection;
import org.postgresql.jdbc.PgConnection;
import org.postgresql.xa.PGXADataSource;

@Tag("postgres")
class PostgresContractTest extends CopyContract {
  @BeforeAll
  static void startServer(@TempDir Path home) throws Exception {
    owner = new Layout(home, 1, 1, Resource.POSTGRES).create();
    server = Postgres.start(owner);
  }

  @Override
  PGXADataSource at(String url) {
    PGXADataSource source = new PGXADataSource();
    source.setUrl(url);
    return source;
  }

  @Override
  List<String> sessionChanges() {
    return List.of(
        "SET search_path = " + table,
        "SELECT set_config('app.tenant', 'a', false)",
        "SELECT pg_advisory_lock(7)",
        "PREPARE q AS SELECT 1",
        "SET ROLE pg_monitor");
  }

  @Override
  List<String> sessionQueries() {
    return List.of(
        "SELECT coalesce(current_setting('app.tenant', true), '')",
        "SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND objid = 7",
        "SELECT count(*) FROM pg_prepared_statements WHERE from_sql",
        "SELECT current_user",
        "SHOW application_name");
  }

  @Override
  String isolation(Connection connection) throws SQLException {
    return query(connection, "SHOW transaction_isolation");
  }

  @Test
  void aReadOnlyDataSourceLosesNoWriteAndKeepsNoSlot() throws Exception {
    PGXADataSource source = at(url());
    source.setReadOnly(true);
    startBank(on -> on.dataSource("db", source));

    assertThatThrownBy(() -> commit(add("x"))).hasMessageContaining("read-only transaction");
    commit(connection -> query(connection, "SELECT 1"));

    assertThat(prepared()).isEmpty();
    assertThat(value("x")).isZero();
  }

  @ParameterizedTest
  @ValueSource(strings = {"SET LOCAL ROLE ", "SET ROLE "})
  void aBranchThatTookAnotherRoleCanBeCommittedOnAnyConnection(String setRole) throws Exception {
    String tenant = "r" + table;
    outside(
        c ->
            execute(
                c,
                "CREATE ROLE %s; CREATE ROLE %s LOGIN PASSWORD 'p' IN ROLE %1$s; GRANT ALL ON %2$s TO %1$s"
                    .formatted(tenant, table)));
    PGXADataSource source = (PGXADataSource) source();
    source.setUser(table);
    source.setPassword("p");
    startBank(on -> on.dataSource("db", source));

    prepare(
        connection -> {
          execute(connection, setRole + tenant);
          add("x").run(connection);
        });
    relay.cut();
    decide(true);

    awaitNothingOpen();
    assertThat(value("x")).isOne();
  }

  @Test
  void aCommitThatWaitsForItsStandbyIsNotCutShortIntoSuccess() throws Exception {
    prepare(add("x"));
    String waiting = "SELECT count(*) FROM pg_stat_activity WHERE wait_event = 'SyncRep'";
    try {
      setStandby("absent");
      decide(true);

      Eventually.holds(
          () ->
              assertThat(owner.dir().resolve("postgres/server.log")).content().contains("is busy"));
      outside(connection -> assertThat(query(connection, waiting)).isEqualTo("1"));
      awaitStates("completing");
    } finally {
      setStandby("");
    }

    awaitNothingOpen();
    assertThat(value("x")).isOne();
  }

  private void setStandby(String name) throws Exception {
    outside(
        connection -> {
          execute(connection, "ALTER SYSTEM SET synchronous_standby_names = '" + name + "'");
          execute(connection, "SELECT pg_reload_conf()");
          Eventually.holds(
              () ->
                  assertThat(query(connection, "SHOW synchronous_standby_names")).isEqualTo(name));
          // The checkpointer puts the setting into effect, before it serves this.
          execute(connection, "CHECKPOINT");
        });
  }

  @Test
  void whatTheDataSourceItselfSetsIsADefaultAndTheConnectionIsUsedAgain() throws Exception {
    PGXADataSource source =
        new PGXADataSource() {
          @Override
          public XAConnection getXAConnection() throws SQLException {
            XAConnection physical = super.getXAConnection();
            execute(physical.getConnection(), "SET work_mem = '7MB'");
            return physical;
          }
        };
    source.setUrl(url());
    startBank(on -> on.dataSource("db", source));
    List<String> seen = new ArrayList<>();

    for (int i = 0; i < 4; i++) {
      commit(c -> seen.add(query(c, "SELECT current_setting('work_mem') || pg_backend_pid()")));
    }

    assertThat(seen).allMatch(answer -> answer.startsWith("7MB"));
    assertThat(seen.stream().distinct()).hasSizeLessThan(4);
  }

  @Test
  void sqlCannotEndTheBranchWhereverItHides() throws Exception {
    try (Transaction transaction = initiator.begin(LONG)) {
      call(
          transaction,
          connection -> {
            add("x").run(connection);
            execute(connection, "SAVEPOINT s; ROLLBACK TO s; SELECT '; COMMIT', $$; END$$");
            execute(connection, "SET standard_conforming_strings = off");
            for (String sql :
                List.of(
                    "SELECT 1; END",
                    "{oj COMMIT}",
                    "ABORT",
                    "PREPARE TRANSACTION 'a'",
                    "SELECT '\\''; COMMIT")) {
              assertThatThrownBy(() -> execute(connection, sql))
                  .hasMessageContaining("not allowed");
            }
            assertThatThrownBy(() -> connection.unwrap(BaseConnection.class).commit())
                .hasMessageContaining("not allowed");
            assertThatThrownBy(() -> connection.unwrap(PgConnection.class))
                .hasMessageContaining("ask for an interface");
          });
    }

    awaitNothingOpen();
    assertThat(value("x")).isZero();
  }

  @Test
  void theDriversOwnInterfaceWorksAndABranchEndedThroughItCannotCommit() throws Exception {
    commit(
        connection ->
            ((PGConnection) connection)
                .getCopyAPI()
                .copyIn("COPY " + table + " FROM STDIN", new StringReader("z\t5\n")));
    assertThat(value("z")).isEqualTo(5);

    try (Transaction transaction = initiator.begin(LONG)) {
      call(
          transaction,
          connection -> {
            add("x").run(connection);
            assertThatThrownBy(
                () ->
                    connection
                        .unwrap(PGConnection.class)
                        .getCopyAPI()
                        .copyIn("ROLLBACK", new StringReader("")));
            add("y").run(connection);
          });
      assertThatThrownBy(transaction::commit).hasMessageContaining("aborted");
    }
    assertThat(value("y")).isZero();
  }

  @Test
  void aPrepareThatWaitsForALockEndsAtTheExpiry() throws Exception {
    outside(
        holder -> {
          execute(
              holder, "ALTER TABLE " + table + " ADD u INT UNIQUE DEFERRABLE INITIALLY DEFERRED");
          holder.setAutoCommit(false);
          execute(holder, "UPDATE " + table + " SET u = 1 WHERE id = 'y'");
          try (Transaction transaction = initiator.begin(Duration.ofSeconds(3))) {
            call(
                transaction,
                c -> execute(c, "UPDATE " + table + " SET u = 1, n = 1 WHERE id = 'x'"));
            assertThatThrownBy(transaction::commit).hasMessageContaining("aborted");
          }

          assertThat(value("x")).isZero();
        });
  }

  @ParameterizedTest
  @ValueSource(strings = {"session", "transaction"})
  void theLockHoldsBehindPgBouncerAndOutlastsNoNode(String mode) throws Exception {
    try (PgBouncer pooler = new PgBouncer(dir, url(), mode)) {
      XADataSource pooled = at(pooler.url());
      startBank(on -> on.dataSource("db", pooled));
      commit(add("x"));
      assertThatACopyIsRefused(pooled);
      assertThatACopyIsRefused(direct());

      parties.stop("bank-0");
      awaitNoLock();

      try (Relay cable = new Relay(pooler.port)) {
        XADataSource far = at(pooler.url().replace(":" + pooler.port, ":" + cable.port()));
        startBank(on -> on.dataSource("db", far));
        cable.freeze();
        startBank(on -> on.dataSource("db", pooled));
        commit(add("x"));
        assertThatACopyIsRefused(pooled);
      }
      assertThat(value("x")).isEqualTo(2);
    }
  }

  private void awaitNoLock() throws Exception {
    String locks = "SELECT count(*) FROM pg_locks WHERE locktype = 'advisory'";
    Eventually.holds(() -> outside(c -> assertThat(query(c, locks)).isEqualTo("0")));
  }

  @Test
  void aLockThatIsNeverFreedKeepsNoNodeOutForGood() throws Exception {
    long member = parties.layout.config("bank-0").self().key().a();
    parties.stop("bank-0");
    outside(
        leak -> {
          execute(leak, "SELECT pg_advisory_lock(" + member + ")");
          startBank();
          commit(add("x"));
        });

    assertThat(value("x")).isOne();
  }

  @Test
  void aUserWhoMayNotLockStillTakesPart() throws Exception {
    String function = " EXECUTE ON FUNCTION pg_try_advisory_lock(bigint) ";
    outside(
        c ->
            execute(
                c,
                "CREATE ROLE %s LOGIN PASSWORD 'p'; GRANT ALL ON %1$s TO %1$s; REVOKE %s FROM PUBLIC"
                    .formatted(table, function)));
    try {
      PGXADataSource source = at(url());
      source.setUser(table);
      source.setPassword("p");
      startBank(on -> on.dataSource("db", source));
      commit(add("x"));

      assertThat(value("x")).isOne();
      awaitNoLock();
    } finally {
      outside(c -> execute(c, "GRANT" + function + "TO PUBLIC"));
    }
  }

  @Test
  void theLockHoldsUpNoConcurrentIndexBuild() throws Exception {
    outside(
        c -> {
          execute(c, "CREATE INDEX CONCURRENTLY i" + table + " ON " + table + " (n)");
          String valid = "SELECT indisvalid FROM pg_index WHERE indexrelid = 'i%s'::regclass";
          assertThat(query(c, valid.formatted(table))).isEqualTo("t");
        });
  }

  @Test
  void aServerThatCannotPrepareIsRefusedAtTheStart() throws Exception {
    Layout other = new Layout(dir.resolve("other"), 1, 1, Resource.POSTGRES).create();
    try (Postgres unfit = Postgres.start(other, "max_prepared_transactions=0")) {
      PGXADataSource source = at(Files.readString(other.jdbcUrlFile("bank-0")).strip());

      assertThatThrownBy(() -> startBank(on -> on.dataSource("db", source)))
          .hasMessageContaining("max_prepared_transactions");
    }
  }

  @Test
  void theServersOwnLimitOnConnectionsIsSharedOut() throws Exception {
    outside(c -> execute(c, "ALTER DATABASE \"bank-0\" CONNECTION LIMIT 8"));
    try {
      startBank();
      assertThatThrownBy(
              () -> {
                for (int i = 0; i < 4; i++) {
                  call(initiator.begin(LONG), connection -> {});
                }
              })
          .hasMessageContaining("3 of its 4 connections");
    } finally {
      outside(c -> execute(c, "ALTER DATABASE \"bank-0\" CONNECTION LIMIT -1"));
    }
  }
}
