package org.bftdc.internal.coordinator;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.bftdc.initiator.Initiator;
import org.bftdc.initiator.Transaction;
import org.bftdc.internal.testkit.Eventually;
import org.bftdc.internal.testkit.Parties;
import org.bftdc.internal.testkit.Recorder;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class MembershipTest {
  @TempDir Path dir;

  @Test
  void aRemovedParticipantFinishesItsOpenBranchAndRegistersNoMore() throws Exception {
    List<String> log = new CopyOnWriteArrayList<>();
    try (Parties parties = new Parties(dir, 4, "")) {
      Initiator initiator = parties.initiator();
      parties.participant(
          "bank-0",
          on -> on.durable("store", new Recorder("store", log)),
          (work, text) -> work.enlist("store"));
      Transaction open = initiator.begin(Duration.ofMinutes(2));
      parties.call(open, "bank-0", "work");

      Path file = parties.layout.groupFile();
      Files.writeString(
          file,
          Files.readString(file)
              .replace("[bank-0]\n", "[bank-0]\nremoved = " + Instant.now() + "\n"));
      for (String replica : parties.layout.replicaNames()) {
        Eventually.holds(
            () ->
                assertThat(
                        parties
                            .replicas
                            .host(replica)
                            .membership()
                            .file()
                            .named("bank-0")
                            .orElseThrow()
                            .member()
                            .removed())
                    .isTrue());
      }

      open.commit();
      Eventually.holds(() -> assertThat(log).contains("store commit"));
      assertThatThrownBy(() -> parties.call(initiator.begin(), "bank-0", "work"))
          .hasMessageContaining("bank-0 has been removed");
    }
  }
}
