package org.bftdc.internal.bank;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Map;
import org.bftdc.initiator.Outcome;
import org.junit.jupiter.api.Test;

class AuditTest {
  private static final long OPENING = Books.ACCOUNTS * Books.OPENING_CENTS;

  private static Books.Summary books(long cents, int inDoubt) {
    return new Books.Summary(
        OPENING + cents,
        inDoubt,
        cents == 0 ? List.of() : List.of(new Books.Entry("t", cents, List.of("a", "b"))));
  }

  private static Audit audit(Books.Summary a, Books.Summary b, Outcome told) {
    return Audit.of(Map.of("a", a, "b", b), Map.of("t", told), List.of());
  }

  @Test
  void aWholeTransferIsCleanWhetherOrNotItsClientHeard() {
    assertThat(audit(books(-5, 0), books(5, 0), Outcome.COMMITTED).clean()).isTrue();
    assertThat(audit(books(-5, 0), books(5, 0), Outcome.UNKNOWN).clean()).isTrue();
    assertThat(audit(books(0, 0), books(0, 0), Outcome.UNKNOWN).clean()).isTrue();
  }

  @Test
  void eachKindOfDamageIsFound() {
    assertThat(audit(books(-5, 0), books(0, 0), Outcome.UNKNOWN).split()).containsExactly("t");
    assertThat(audit(books(0, 0), books(0, 0), Outcome.COMMITTED).misreported())
        .containsExactly("t");
    assertThat(audit(books(-5, 0), books(5, 0), Outcome.ABORTED).misreported())
        .containsExactly("t");
    assertThat(audit(books(0, 1), books(0, 0), Outcome.UNKNOWN).clean()).isFalse();
    assertThat(
            audit(new Books.Summary(OPENING + 1, 0, List.of()), books(0, 0), Outcome.ABORTED)
                .problems())
        .singleElement()
        .asString()
        .contains("its ledger explains");
  }
}
