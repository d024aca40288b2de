package org.bftdc.internal.testkit;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import org.bftdc.initiator.Initiator;
import org.bftdc.initiator.NotCommittedException;
import org.bftdc.initiator.Transaction;
import org.bftdc.internal.testbed.cluster.Cluster;

/** A transaction that bank-0's database has prepared, while bank-1 keeps its vote back. */
public final class Doubt implements AutoCloseable {
  /** A resource's name that is markup, and two lines. */
  public static final String RESOURCE = "<img src=x onerror=alert(1)>\nFORGED \"db\"";

  public final Parties parties;
  public final FlakyDatabase database;
  public final String tx;
  private final CompletableFuture<org.bftdc.participant.Vote> lastVote = new CompletableFuture<>();

  public Doubt(Path dir) throws Exception {
    parties = new Parties(dir, 1, "vote-timeout = 600s\n");
    database = new FlakyDatabase(dir);
    Initiator initiator = parties.initiator();
    startBank();
    Recorder slow =
        new Recorder("slow", new CopyOnWriteArrayList<>()) {
          @Override
          public org.bftdc.participant.Vote prepare(String branch) {
            vote = lastVote.join();
            return super.prepare(branch);
          }
        };
    parties.participant(
        "bank-1", on -> on.durable("slow", slow), (work, text) -> work.enlist("slow"));
    Transaction transaction = initiator.begin(Duration.ofMinutes(10));
    tx = transaction.id();
    parties.call(transaction, "bank-0", "note");
    parties.call(transaction, "bank-1", "note");
    assertThatThrownBy(() -> transaction.commit(Duration.ofMillis(1)))
        .isInstanceOf(NotCommittedException.class);
    await("bank-0", "state", "in-doubt");
  }

  /** Starts bank-0, or starts it again. */
  public void startBank() throws IOException {
    parties.participant(
        "bank-0",
        on -> on.dataSource(RESOURCE, database.source()),
        (work, note) -> FlakyDatabase.insert(work.connection(RESOURCE), note));
  }

  public Path config(String node) {
    return parties.layout.configFile(node);
  }

  public String console(String node) throws IOException {
    return new Cluster(parties.layout).operator(node).status().console();
  }

  public JsonNode row(String node) throws IOException {
    return Cli.json("tx", "show", tx, "-c", config(node)).at("/rows/0");
  }

  public void await(String node, String field, String value) throws Exception {
    Eventually.holds(() -> assertThat(row(node).path(field).asText()).isEqualTo(value));
  }

  public String settle(int status, String way, String reason) {
    return Cli.run(status, "tx", "settle", tx, way, "--reason", reason, "-c", config("bank-0"));
  }

  public void letTheGroupCommit() {
    lastVote.complete(org.bftdc.participant.Vote.PREPARED);
  }

  @Override
  public void close() {
    letTheGroupCommit();
    parties.close();
    database.close();
  }
}
