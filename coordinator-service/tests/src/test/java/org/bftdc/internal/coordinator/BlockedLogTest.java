package org.bftdc.internal.coordinator;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.logging.Handler;
import java.util.logging.Level;
import java.util.logging.LogRecord;
import java.util.logging.Logger;
import java.util.logging.StreamHandler;
import org.bftdc.initiator.Initiator;
import org.bftdc.initiator.Transaction;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.testkit.Bftdc;
import org.bftdc.internal.testkit.Cli;
import org.bftdc.internal.testkit.Eventually;
import org.bftdc.internal.testkit.Parties;
import org.bftdc.internal.testkit.Recorder;
import org.bftdc.internal.testkit.Web;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** A log that takes no more lines stops nothing. */
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class BlockedLogTest {
  private static final String FILL_THE_PIPE = "timeout 0.3 cat /dev/zero >&2; exec \"$@\"";

  @TempDir Path dir;

  private static void commit(Parties parties, Initiator initiator) throws Exception {
    try (Transaction transaction = initiator.begin()) {
      parties.call(transaction, "bank-0", "work");
      transaction.commit();
    }
  }

  private static Initiator start(Parties parties) throws IOException {
    parties.participant(
        "bank-0",
        on -> on.durable("store", new Recorder("store", new CopyOnWriteArrayList<>())),
        (work, text) -> work.enlist("store"));
    return parties.initiator();
  }

  @Test
  void aReplicaWhoseLogNobodyReadsGoesOnCommittingAndObeysASignal() throws Exception {
    try (Parties parties = new Parties(dir, 1, "")) {
      parties.replicas.stop("replica-0");
      ProcessBuilder command = new ProcessBuilder("sh", "-c", FILL_THE_PIPE, "sh");
      command
          .command()
          .addAll(Bftdc.command("replica", "-c", parties.layout.configFile("replica-0")));
      command.environment().put("BFTDC_LOG", "debug");
      Process replica = command.start();
      try {
        String health = parties.layout.config("replica-0").self().url() + "/health";
        Eventually.holds(() -> assertThat(Web.get(health).statusCode()).isEqualTo(200));
        Initiator initiator = start(parties);
        for (int i = 0; i < 3; i++) {
          commit(parties, initiator);
        }

        // Process.destroy would close the pipe, and so unblock it.
        replica.toHandle().destroy();
        assertThat(replica.waitFor(1, TimeUnit.MINUTES)).isTrue();
      } finally {
        replica.destroyForcibly().waitFor();
      }
    }
  }

  @Test
  void anApplicationsBlockingBackEndCostsLinesThatAreCountedAndTold() throws Exception {
    Queue<String> lines = new ConcurrentLinkedQueue<>();
    CompletableFuture<Boolean> unblocked = new CompletableFuture<>();
    Handler backEnd =
        new StreamHandler() {
          @Override
          public synchronized void publish(LogRecord entry) {
            unblocked.completeOnTimeout(false, 1, TimeUnit.MINUTES).join();
            lines.add(entry.getMessage());
          }
        };
    Logger logger = Logger.getLogger("org.bftdc");
    try (Parties parties = new Parties(dir, 1, "")) {
      Initiator initiator = start(parties);
      Path config = parties.layout.configFile("bank-0");
      logger.setLevel(Level.FINE);
      logger.addHandler(backEnd);
      try {
        commit(parties, initiator);
        assertThat(unblocked).isNotDone();
        Effect.Note step = new Effect.Note(Milestone.RESTORED, Digest.ZERO);
        for (int i = 0; i < 5000; i++) {
          parties.replicas.host("replica-0").operations().log(step);
        }
        commit(parties, initiator);

        JsonNode status = Cli.json("status", "-c", config);
        assertThat(status.path("droppedLogLines").asLong()).isGreaterThan(1000);
        assertThat(Cli.run(0, "status", "-c", config)).contains("lines dropped");
        assertThat(Web.get(status.get("console").asText() + "metrics").body())
            .containsPattern("bftdc_log_dropped_total\\S* [1-9]");
        unblocked.complete(true);
        Eventually.holds(
            () -> assertThat(lines).anyMatch(line -> line.contains("lines were dropped")));
      } finally {
        unblocked.complete(true);
        logger.removeHandler(backEnd);
        logger.setLevel(null);
      }
    }
  }
}
