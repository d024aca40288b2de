package org.bftdc.internal.testbed;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.sql.Statement;
import org.bftdc.initiator.Transaction;
import org.bftdc.internal.bank.SqlBooks;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.Postgres;
import org.bftdc.internal.testbed.cluster.Resource;
import org.bftdc.internal.testkit.Bftdc;
import org.bftdc.internal.testkit.Parties;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.postgresql.xa.PGXADataSource;

/** The banks on a real PostgreSQL server. */
@Tag("postgres")
class PostgresTest {
  @TempDir Path dir;

  @Test
  void theDemoRunsOnAPrivateServerAndCarriesOn() throws Exception {
    Object[] demo = {
      "demo",
      "--resource",
      "postgres",
      "--replicas",
      1,
      "--participants",
      2,
      "--transfers",
      20,
      "--clients",
      5,
      "--accounts",
      2,
      "--overdraft-every",
      10,
      "--dir",
      dir.resolve("demo")
    };

    assertThat(Bftdc.run(0, dir, demo)).contains("18 committed, 2 aborted");
    assertThat(Bftdc.run(0, dir, demo)).contains("36 transfers, 0 in doubt");
    assertThat(dir.resolve("demo/postgres/data/postmaster.pid")).doesNotExist();
  }

  @Test
  void theDemoTakesJdbcUrls() throws Exception {
    Layout owner = new Layout(dir.resolve("owner"), 1, 2, Resource.POSTGRES).create();
    try (Postgres server = Postgres.start(owner)) {
      assertThat(
              Bftdc.run(
                  0,
                  dir,
                  "demo",
                  "--replicas",
                  1,
                  "--participants",
                  2,
                  "--transfers",
                  3,
                  "--jdbc-url",
                  url(owner, "bank-0"),
                  "--jdbc-url",
                  url(owner, "bank-1")))
          .contains("3 committed");
      server.crashAndRestart();
      assertThat(SqlBooks.postgres(url(owner, "bank-1")).read().ledger()).hasSize(3);
    }
  }

  @Test
  void aLostAnOldAndACopiedStoreBreakNoPromise() throws Exception {
    Object[] command = "campaign --resource postgres --participants 2 --store-faults 3".split(" ");

    assertThat(Bftdc.run(0, dir, command))
        .containsPattern("3 faults met \\d+ prepared branches, from [1-9]")
        .contains("0 copies were not refused", "0 split, 0 misreported, 0 in doubt", " 0 others");
  }

  @Test
  void anErrorThatTheServiceSwallowedCannotPassForAPreparedBranch() throws Exception {
    try (Parties parties = new Parties(dir, 1, "");
        Postgres server = Postgres.start(parties.layout)) {
      PGXADataSource source = new PGXADataSource();
      source.setUrl(url(parties.layout, "bank-0"));
      parties.participant(
          "bank-0",
          on -> on.dataSource("db", source),
          (work, sql) -> {
            try (Statement statement = work.connection("db").createStatement()) {
              statement.execute("CREATE TABLE notes (note TEXT)");
              assertThatThrownBy(() -> statement.execute(sql)).isInstanceOf(SQLException.class);
            }
          });
      try (Transaction transaction = parties.initiator().begin()) {
        parties.call(transaction, "bank-0", "SELECT 1/0");

        assertThatThrownBy(transaction::commit).hasMessageContaining("aborted");
      }
    }
  }

  private static String url(Layout layout, String bank) throws IOException {
    return Files.readString(layout.jdbcUrlFile(bank)).strip();
  }
}
