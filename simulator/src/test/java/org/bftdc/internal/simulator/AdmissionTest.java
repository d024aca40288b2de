package org.bftdc.internal.simulator;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.stream.IntStream;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.simulator.world.Fact;
import org.bftdc.internal.simulator.world.Job;
import org.junit.jupiter.api.Test;

/** The initiator's limiter, with a whole group behind it. */
class AdmissionTest {
  private final Stage stage = Stage.started(4);

  private void run(int count, Job.Finish finish, long life) {
    Job job = new Job(stage.transfer().calls(), finish, life, false);
    IntStream.range(0, count).forEach(i -> stage.initiator.run(job));
  }

  private long refusals() {
    return stage.all(Fact.Incident.class).filter(it -> it.what().contains("busy")).count();
  }

  @Test
  void aBurstOnAHealthyGroupCommitsWhole() {
    run(300, Job.Finish.COMMIT, 30_000);
    stage.pass(10_000);

    assertThat(stage.initiator.told().values()).hasSize(300).containsOnly(Outcome.COMMIT);
    assertThat(refusals()).isZero();
  }

  @Test
  void whatFindsNoRoomInTimeAbortsAndTheOldestCommit() {
    run(600, Job.Finish.COMMIT, 600);
    stage.pass(20_000);

    assertThat(refusals()).isPositive();
    assertThat(stage.initiator.told().values())
        .hasSize(600)
        .contains(Outcome.COMMIT, Outcome.ABORT);
    stage.drain();
  }

  @Test
  void aParticipantThatNeverVotesKeepsNobodyElseOut() {
    stage.cut(packet -> packet.is(Kind.VOTE) && packet.from().equals(stage.bank(0)));
    run(100, Job.Finish.COMMIT, 30_000);
    stage.pass(8_000);
    assertThat(stage.initiator.told()).isEmpty();

    stage.initiator.run(Job.commit(stage.transfer().calls().get(1)));
    stage.pass(500);

    assertThat(stage.initiator.told().values()).containsExactly(Outcome.COMMIT);
  }

  @Test
  void aCrowdOfRollbacksIsPacedAndOtherWorkPassesIt() {
    Job empty = new Job(List.of(), Job.Finish.ROLL_BACK, 30_000, false);
    IntStream.range(0, 1_200).forEach(i -> stage.initiator.run(empty));
    stage.await(() -> stage.all(Fact.Asked.class).count() == 1_200);

    assertThat(stage.outcome(stage.begin())).isEqualTo(Outcome.COMMIT);
    assertThat(stage.initiator.openCount()).isGreaterThan(1_000);

    stage.pass(10_000);
    assertThat(stage.initiator.openCount()).isZero();
    assertThat(stage.count(Milestone.VIEW_CHANGE_SENT)).isZero();
  }
}
