package org.bftdc.internal.coordinator;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import org.apache.axis2.AxisFault;
import org.bftdc.initiator.Initiator;
import org.bftdc.initiator.Transaction;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testkit.Cli;
import org.bftdc.internal.testkit.Eventually;
import org.bftdc.internal.testkit.Parties;
import org.bftdc.internal.testkit.Recorder;
import org.bftdc.internal.testkit.Web;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Closing a node leaves nobody waiting for it. */
@Timeout(value = 200, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class DrainTest {
  private static final List<String> PARTIES = List.of(Layout.MANAGER, "bank-1", "bank-0");

  @TempDir Path dir;
  private final List<String> log = new CopyOnWriteArrayList<>();

  private void bank(Parties parties, String name, Recorder resource) throws IOException {
    parties.participant(
        name,
        on -> on.durable("store", resource),
        (work, text) -> {
          work.enlist("store");
          if (text.equals("overdraft")) {
            throw new AxisFault("no funds");
          }
        });
  }

  private static void assertNothingStaysOpen(Parties parties) throws Exception {
    for (String replica : parties.layout.replicaNames()) {
      Eventually.holds(
          () ->
              assertThat(Cli.json("tx", "list", "-c", parties.layout.configFile(replica)))
                  .isEmpty());
    }
  }

  @Test
  void partiesThatCloseAtOnceStillEndWhatTheyBegan() throws Exception {
    try (Parties parties = new Parties(dir, 4, "drain-timeout = 1m\n")) {
      for (String last : List.of("work", "overdraft")) {
        log.clear();
        bank(parties, "bank-0", new Recorder("a", log));
        bank(parties, "bank-1", new Recorder("b", log));
        try (Transaction transaction = parties.initiator().begin(Duration.ofMinutes(10))) {
          parties.call(transaction, "bank-1", "work");
          parties.call(transaction, "bank-0", last);
          transaction.commit();
        } catch (AxisFault e) {
          assertThat(e).hasMessageContaining("no funds");
        }

        PARTIES.forEach(party -> parties.node(party).close());

        assertThat(log)
            .containsAll(
                last.equals("work")
                    ? List.of("a commit", "b commit")
                    : List.of("a rollback", "b rollback"));
        assertNothingStaysOpen(parties);
      }
    }
  }

  @Test
  void aClosingParticipantRefusesNewCallsAndFinishesItsBranch() throws Exception {
    try (Parties parties = new Parties(dir, 1, "drain-timeout = 1m\n")) {
      bank(parties, "bank-0", new Recorder("a", log));
      Initiator initiator = parties.initiator();
      String health = parties.layout.config("bank-0").self().url() + "/health";
      Transaction begun = initiator.begin(Duration.ofMinutes(10));
      parties.call(begun, "bank-0", "work");

      CompletableFuture<?> closed = CompletableFuture.runAsync(parties.node("bank-0")::close);
      Eventually.holds(() -> assertThat(Web.get(health).body()).contains("closing"));
      try (Transaction late = initiator.begin()) {
        assertThatThrownBy(() -> parties.call(late, "bank-0", "work"))
            .hasMessageContaining("closing");
      }
      begun.commit();
      closed.join();

      assertThat(log).containsExactly("a prepare", "a commit");
      assertNothingStaysOpen(parties);
    }
  }

  @Test
  void workThatDoesNotEndIsLeftToTheNextStart() throws Exception {
    try (Parties parties = new Parties(dir, 1, "drain-timeout = 200ms\n")) {
      bank(parties, "bank-0", new Recorder("a", log));
      Transaction open = parties.initiator().begin(Duration.ofMinutes(30));
      parties.call(open, "bank-0", "work");

      parties.node(Layout.MANAGER).close();

      assertThat(log).isEmpty();
      parties.initiator();
      Eventually.holds(() -> assertThat(log).containsExactly("a rollback"));
    }
  }
}
