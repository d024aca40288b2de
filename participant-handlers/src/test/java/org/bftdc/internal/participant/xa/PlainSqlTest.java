package org.bftdc.internal.participant.xa;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PlainSqlTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
          select a from b where c = ?;             | QUERY
          /* load Entry */ SELECT 1                | QUERY
          UPDATE a SET b = 1                       | CHANGE
          WITH gone AS (DELETE FROM a) SELECT 1    | CHANGE
          SELECT 1; COMMIT                         | OTHER
          /* /* */ select */ COMMIT                | OTHER
          /* */COMMIT -- */ select                 | OTHER
          /*! COMMIT */ select 1                   | OTHER
          SET search_path = a                      | OTHER
          SELECT SET_CONFIG('a', 'b', false)       | OTHER
          SELECT pg_advisory_lock(1)               | OTHER
          SELECT GET_LOCK('a', 1)                  | OTHER
          SELECT a INTO TEMP b FROM c              | OTHER
          SELECT @a := 1                           | OTHER
          {call a()}                               | OTHER
          """)
  void onlyWhatIsSurelyPlainGoesWithoutAReset(String sql, PlainSql.Kind kind) {
    assertThat(PlainSql.of(sql)).isEqualTo(kind);
  }
}
