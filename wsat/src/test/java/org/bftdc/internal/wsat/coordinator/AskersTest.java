package org.bftdc.internal.wsat.coordinator;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.NavigableMap;
import java.util.SplittableRandom;
import java.util.TreeMap;
import org.bftdc.internal.protocol.participant.BranchKey;
import org.bftdc.internal.protocol.participant.BranchLog;
import org.bftdc.internal.protocol.participant.Ending;
import org.bftdc.internal.protocol.participant.OrphanLog;
import org.bftdc.internal.protocol.participant.Settlement;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.wsdl.Dialect;
import org.junit.jupiter.api.Test;

/** Stock participants for which a gateway's store has no vote. */
class AskersTest {
  private static TableFixture gateway(NavigableMap<String, byte[]> entries) {
    return new TableFixture(TableFixture.Side.COORDINATOR, entries);
  }

  @Test
  void anOldCopyOfTheStoreWaitsForTheGroupAndPassesItsCommitOn() {
    NavigableMap<String, byte[]> copy = gateway(new TreeMap<>()).play("open registered").entries;

    TableFixture old = new TableFixture(TableFixture.Side.COORDINATOR, Dialect.V2006, copy, true);

    assertThat(old.play("hours").seen).isEmpty();
    assertThat(old.play("commit").seen).containsExactly("Commit");
    assertThat(BranchLog.heuristics(old.play("Aborted Committed")))
        .extracting(BranchLog.Heuristic::ending)
        .containsExactly(Ending.CONTRARY);
  }

  @Test
  void anOperatorCanEndAnOrphanWhoseServerNeverConfirms() {
    NavigableMap<String, byte[]> copy = gateway(new TreeMap<>()).play("open registered").entries;
    TableFixture old = new TableFixture(TableFixture.Side.COORDINATOR, Dialect.V2006, copy, true);
    assertThat(old.play("commit hours").machine.holds(Digest.ZERO)).isTrue();

    old.settle(Outcome.COMMIT).play("days");

    assertThat(old.machine.holds(Digest.ZERO)).isFalse();
    assertThat(Settlement.stored(old)).extracting(Settlement::ending).containsExactly(Ending.CLEAN);
    assertThat(old.under("peer/")).isEmpty();
  }

  @Test
  void anOrderHidesNeitherTheServersRollbackNorTheGroupsAbort() {
    NavigableMap<String, byte[]> copy = gateway(new TreeMap<>()).play("open registered").entries;
    TableFixture rolledBack =
        new TableFixture(TableFixture.Side.COORDINATOR, Dialect.V2006, new TreeMap<>(copy), true);
    TableFixture overruled =
        new TableFixture(TableFixture.Side.COORDINATOR, Dialect.V2006, copy, true);

    rolledBack.play("commit Aborted").settle(Outcome.COMMIT);
    overruled.settle(Outcome.COMMIT).settle(Outcome.COMMIT).play("Committed abort");

    assertThat(List.of(rolledBack, overruled))
        .allSatisfy(
            gateway ->
                assertThat(BranchLog.heuristics(gateway))
                    .extracting(BranchLog.Heuristic::ending)
                    .containsExactly(Ending.CONTRARY));
  }

  @Test
  void aMadeUpTicketDoesNotEndAnOpenBranch() {
    TableFixture gateway = gateway(new TreeMap<>()).play("open registered prepare Prepared");

    gateway.claim(gateway.key).play("commit");

    assertThat(gateway.seen).contains("Commit").doesNotContain("ack:COMMIT");
  }

  @Test
  void madeUpTicketsAreBoundedCrowdOutNoRealOneAndAreDroppedInTime() {
    TableFixture gateway = gateway(new TreeMap<>());
    SplittableRandom random = new SplittableRandom(1);
    Digest branch = Digest.random(random);

    for (int i = 0; i < 1_010; i++) {
      gateway.claim(new BranchKey(Digest.random(random), branch));
    }

    assertThat(OrphanLog.read(gateway)).hasSize(1_000);
    assertThat(gateway.play("Prepared").seen).containsExactly("Rollback");
    TableFixture restarted =
        new TableFixture(TableFixture.Side.COORDINATOR, Dialect.V2006, gateway.entries, true);
    assertThat(restarted.play("hours").entries).isEmpty();
    assertThat(restarted.machine.holds(Digest.ZERO)).isFalse();
  }
}
