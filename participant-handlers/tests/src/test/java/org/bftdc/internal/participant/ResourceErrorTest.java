package org.bftdc.internal.participant;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.bftdc.initiator.Transaction;
import org.bftdc.internal.testkit.Eventually;
import org.bftdc.internal.testkit.Parties;
import org.bftdc.internal.testkit.Recorder;
import org.bftdc.participant.Vote;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** An Error in a resource costs no more than an exception does. */
class ResourceErrorTest {
  @TempDir Path dir;

  @Test
  void aFailedPrepareVotesNoAndAFailedRollbackIsRepeated() throws Exception {
    List<String> log = new CopyOnWriteArrayList<>();
    Recorder resource =
        new Recorder("store", log) {
          @Override
          public Vote prepare(String branch) {
            throw new StackOverflowError();
          }

          @Override
          public void rollback(String branch) {
            super.rollback(branch);
            if (log.size() == 1) {
              throw new OutOfMemoryError("once");
            }
          }
        };
    try (Parties parties = new Parties(dir, 1, "")) {
      parties.participant(
          "bank-0", on -> on.durable("store", resource), (work, text) -> work.enlist("store"));
      try (Transaction transaction = parties.initiator().begin()) {
        parties.call(transaction, "bank-0", "work");
        assertThatThrownBy(transaction::commit).hasMessageContaining("aborted");
      }

      Eventually.holds(() -> assertThat(log).containsExactly("store rollback", "store rollback"));
    }
  }
}
