package org.bftdc.internal.participant.xa;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class TransactionControlTest {
  @ParameterizedTest
  @ValueSource(
      strings = {
        "commit",
        ";; COMMIT AND CHAIN",
        "SELECT 1;End",
        "SELECT 1; -- x\rrollback",
        "/* a /* nested */ ' */ ABORT",
        "SELECT 'a\\'; COMMIT",
        "SELECT E'a\\''; COMMIT",
        "SELECT E'a'\n'\\''; COMMIT",
        "SELECT a$$b; COMMIT",
        "SELECT $1; COMMIT",
        "SELECT $a$ ' $$ $a$; COMMIT",
        "SELECT \"'\"; PREPARE /**/ TRANSACTION 'x'",
        "CREATE FUNCTION f() RETURNS int BEGIN ATOMIC SELECT 1; END; END",
        "CREATE PROCEDURE p() BEGIN ATOMIC END; END",
        "SELECT begin atomic FROM t; END"
      })
  void findsTheEndOfAPostgresTransaction(String sql) {
    assertThat(TransactionControl.anywhereInPostgres(sql, false)).isTrue();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "SELECT commit FROM t",
        "SELECT 'it''s; COMMIT'",
        "SELECT 'C:\\', '; end of story'",
        "SELECT E'\\'; COMMIT'",
        "SELECT 1 -- ; COMMIT",
        "SELECT 1 /* /* */ ; COMMIT */",
        "SELECT CASE WHEN a THEN 1 END; SELECT 2",
        "DO $do$ BEGIN PERFORM 1; END $do$",
        "ROLLBACK TO s; ROLLBACK WORK TO SAVEPOINT s",
        "PREPARE q AS SELECT 1",
        "CREATE OR REPLACE FUNCTION f() RETURNS int BEGIN ATOMIC SELECT 1; END",
        "SELECT 'never closed; COMMIT"
      })
  void letsOtherSqlPass(String sql) {
    assertThat(TransactionControl.anywhereInPostgres(sql, false)).isFalse();
  }

  @Test
  void elsewhereOnlyTheFirstStatementCounts() {
    assertThat(TransactionControl.leads(" xa end 'a'")).isTrue();
    assertThat(TransactionControl.leads("# commit the transfer\nUPDATE t SET n = 1")).isFalse();
    assertThat(TransactionControl.leads("BEGIN NOT ATOMIC SELECT 'it\\'s; commit'; END")).isFalse();
  }
}
