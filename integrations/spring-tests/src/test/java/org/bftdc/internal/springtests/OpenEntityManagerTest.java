package org.bftdc.internal.springtests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import jakarta.persistence.TransactionRequiredException;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Boot keeps an entity manager open for a whole request, so entities pass between methods. */
class OpenEntityManagerTest extends TwoApplications {
  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aMethodThatOnlyChangesAnEntityWritesIt(boolean inCallersTransaction) throws Exception {
    bank.insert(id);
    Scopes.Work request =
        () -> {
          Entry entry = bank.entries.findById(id).orElseThrow();
          bank.scopes.required(() -> entry.note = "changed");
        };
    if (inCallersTransaction) {
      shop.scopes.required(() -> shop.call(bank, request));
    } else {
      shop.call(bank, request);
    }
    assertThat(bank.note(id)).isEqualTo("changed");
  }

  @Test
  void aChangeThatWasRolledBackIsNotWrittenByTheNextMethod() {
    bank.insert(id);
    shop.call(
        bank,
        () -> {
          Entry entry = bank.entries.findById(id).orElseThrow();
          catchThrowable(
              () ->
                  bank.scopes.required(
                      () -> {
                        entry.note = "rolled back";
                        fail();
                      }));
          bank.entries.save(new Entry(other));
        });
    assertThat(bank.has(other)).isTrue();
    assertThat(bank.note(id)).isEqualTo("new");
  }

  @Test
  void aPersistOutsideAnyMethodIsRefused() {
    AtomicReference<Throwable> refusal = new AtomicReference<>();
    Scopes.Work request =
        () -> {
          bank.entries.findById(other);
          refusal.set(catchThrowable(() -> bank.jpa.persist(new Entry(id))));
          fail();
        };
    abortsDespite(() -> shop.call(bank, request));
    assertThat(refusal.get()).isInstanceOf(TransactionRequiredException.class);
  }

  @Test
  void aChangeOutsideAnyMethodIsNotWritten() throws Exception {
    bank.insert(id);
    shop.scopes.required(
        () -> shop.call(bank, () -> bank.jpa.find(Entry.class, id).note = "masked"));
    assertThat(bank.note(id)).isEqualTo("new");
  }
}
