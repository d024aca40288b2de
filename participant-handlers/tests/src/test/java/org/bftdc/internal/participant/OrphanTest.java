package org.bftdc.internal.participant;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import javax.transaction.xa.XAException;
import org.bftdc.initiator.Initiator;
import org.bftdc.initiator.Transaction;
import org.bftdc.internal.coordinator.doctor.BranchChecks;
import org.bftdc.internal.testbed.cluster.Workspace;
import org.bftdc.internal.testkit.Cli;
import org.bftdc.internal.testkit.Doubt;
import org.bftdc.internal.testkit.Eventually;
import org.bftdc.internal.testkit.Parties;
import org.bftdc.internal.testkit.Recorder;
import org.bftdc.internal.testkit.Web;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A prepared branch whose vote is gone from the store, and a commit that cannot be applied. */
class OrphanTest {
  @TempDir Path dir;
  private Doubt doubt;

  @AfterEach
  void stop() {
    if (doubt != null) {
      doubt.close();
    }
  }

  private void loseTheStore() throws Exception {
    doubt = new Doubt(dir);
    doubt.parties.stop("bank-0");
    Workspace.delete(doubt.parties.layout.config("bank-0").store());
    doubt.startBank();
    doubt.await("bank-0", "state", "orphaned");
  }

  private String run(int status, String... command) {
    List<String> words = new ArrayList<>(List.of(command));
    words.addAll(List.of("-c", doubt.config("bank-0").toString()));
    return Cli.run(status, words.toArray());
  }

  private String doctor() throws IOException {
    run(1, "doctor");
    return BranchChecks.run(doubt.parties.layout.config("bank-0")).toString();
  }

  private String metrics() throws Exception {
    return Web.get(doubt.console("bank-0") + "metrics").body();
  }

  private void awaitNoAlarm() throws Exception {
    Eventually.holds(() -> assertThat(metrics()).containsPattern("bftdc_branch_alarms\\S* 0.0"));
  }

  @Test
  void everyMonitorShowsItUntilTheGroupHasCommittedIt() throws Exception {
    loseTheStore();

    String alarm = "holds 1 prepared branch for which this store has no vote";
    assertThat(run(0, "tx", "list")).containsPattern(doubt.tx.substring(0, 12) + " +orphaned");
    assertThat(run(0, "status")).contains(alarm).doesNotContain("\nFORGED");
    assertThat(doctor()).contains(alarm);
    assertThat(metrics())
        .contains("state=\"orphaned\"} 1.0")
        .containsPattern("bftdc_branch_alarms\\S* 1.0");
    assertThat(doubt.database.prepared()).hasSize(1);

    doubt.letTheGroupCommit();

    doubt.await("replica-0", "state", "ended");
    assertThat(doubt.database.prepared()).as("once it is acked").isEmpty();
    assertThat(doubt.database.holds("note")).isTrue();
    awaitNoAlarm();
  }

  @Test
  void oneThatSomebodyElseEndsInTheDatabaseIsAHeuristicHazard() throws Exception {
    loseTheStore();
    var byHand = doubt.database.source().getXAConnection();
    byHand.getXAResource().rollback(doubt.database.prepared().get(0));
    byHand.close();

    doubt.letTheGroupCommit();

    doubt.await("bank-0", "state", "heuristic");
  }

  @Test
  void settledByHandAgainstTheGroupItIsHeuristicEvenAfterARestart() throws Exception {
    loseTheStore();

    doubt.settle(0, "--rollback", "the rows are needed");

    assertThat(doubt.database.prepared()).isEmpty();
    assertThat(doubt.settle(1, "--commit", "a change of mind")).contains("the other way");
    awaitNoAlarm();
    doubt.startBank();
    doubt.letTheGroupCommit();
    doubt.await("bank-0", "state", "heuristic");
    assertThat(doubt.row("bank-0").get("outcome").asText()).isEqualTo("committed");
    assertThat(BranchChecks.run(doubt.parties.layout.config("bank-0")).toString())
        .contains("1 may not have ended as the group decided");
  }

  @Test
  void aCommitThatCannotBeAppliedIsAnAlarmAndCanBeHandedOver() throws Exception {
    doubt = new Doubt(dir);
    doubt.database.meddler =
        (method, real, proceed) -> {
          if (method.equals("commit") || method.equals("recover")) {
            throw new XAException("the grant is gone");
          }
          return proceed.call();
        };
    doubt.letTheGroupCommit();

    Eventually.holds(() -> assertThat(run(0, "tx", "list")).contains("the grant is gone"));
    assertThat(doctor()).contains("does not take the outcome of 1 prepared branch");

    doubt.settle(0, "--commit", "to be committed in the database");
    doubt.await("replica-0", "state", "ended");

    // The operator has not done it after all.
    assertThat(doubt.database.prepared()).hasSize(1);
    doubt.database.meddler = (method, real, proceed) -> proceed.call();
    doubt.startBank();
    Eventually.holds(() -> assertThat(doubt.database.prepared()).isEmpty());
    assertThat(doubt.database.holds("note")).isTrue();
  }

  @Test
  void anOldCopyOfTheStoreDoesNotRollBackWhatTheGroupCommitted() throws Exception {
    List<String> told = new CopyOnWriteArrayList<>();
    List<String> refused = new CopyOnWriteArrayList<>();
    Recorder books =
        new Recorder("books", told) {
          @Override
          public void commit(String branch) {
            if (!Files.exists(dir.resolve("restored"))) {
              refused.add(branch);
              throw new IllegalStateException("not now");
            }
            super.commit(branch);
          }
        };
    try (Parties parties = new Parties(dir.resolve("group"), 4, "")) {
      Initiator initiator = parties.initiator();
      Path folder = parties.layout.folder("bank-0");
      startWith(parties, books);
      parties.stop("bank-0");
      copy(folder, dir.resolve("image"));
      startWith(parties, books);
      try (Transaction transaction = initiator.begin()) {
        parties.call(transaction, "bank-0", "note");
        transaction.commit();
      }
      Eventually.holds(() -> assertThat(refused).isNotEmpty());
      parties.stop("bank-0");
      Workspace.delete(folder);
      Files.move(dir.resolve("image"), folder);
      Files.createFile(dir.resolve("restored"));

      startWith(parties, books);

      Eventually.holds(() -> assertThat(told).containsExactly("books prepare", "books commit"));
    }
  }

  private static void startWith(Parties parties, Recorder books) throws IOException {
    parties.participant(
        "bank-0", on -> on.durable("books", books), (work, text) -> work.enlist("books"));
  }

  private static void copy(Path from, Path to) throws IOException {
    try (var files = Files.walk(from)) {
      for (Path file : files.toList()) {
        Files.copy(file, to.resolve(from.relativize(file).toString()));
      }
    }
  }
}
