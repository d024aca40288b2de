package org.bftdc.internal.simulator;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.protocol.machine.ProtocolSettings;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Encoder;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.replica.ClockMark;
import org.bftdc.internal.protocol.rules.Reason;
import org.bftdc.internal.simulator.world.Job;
import org.bftdc.internal.simulator.world.Node;
import org.bftdc.internal.simulator.world.Outage;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A clock runs ahead, and is then put right. What it left in the store must not stop new work. */
class WrongClockTest {
  private static final long HOUR = 3_600_000;

  @ParameterizedTest
  @CsvSource({"1, 8, 0", "1, 8760, 0", "1, 72, 30", "4, 8, 0", "4, 72, 30"})
  void newTransactionsCommit(int replicas, long hoursAhead, long hoursWrong) {
    Stage stage = Stage.started(replicas);
    stage.outcome(stage.begin());
    setClocks(stage, hoursAhead * HOUR);
    assertThat(stage.outcome(stage.begin())).isEqualTo(Outcome.COMMIT);
    // Longer than the retention time, this moves the mark into the future too.
    stage.pass(hoursWrong * HOUR + 5_000);

    setClocks(stage, 0);
    restart(stage);

    assertThat(stage.outcome(stage.begin())).isEqualTo(Outcome.COMMIT);
  }

  @Test
  void whatWasOpenUnderEitherClockIsStillAbortedAfterARestart() {
    Stage stage = Stage.started(1);
    Runnable mend = stage.cut(p -> p.is(Kind.REQUEST));
    Digest before = stage.begin();
    stage.pass(100);
    setClocks(stage, 20_000);
    Digest during = stage.begin();
    stage.pass(100);
    setClocks(stage, 0);
    restart(stage);
    mend.run();

    assertThat(stage.outcome(before)).isEqualTo(Outcome.ABORT);
    assertThat(stage.outcome(during)).isEqualTo(Outcome.ABORT);
    assertThat(stage.count(Milestone.ABORT_PRESUMED)).isEqualTo(2);
  }

  @Test
  void whatWasForgottenUnderTheWrongClockIsNotTakenUpAgain() {
    Stage stage = Stage.started(1);
    stage.outcome(stage.begin());
    setClocks(stage, 72 * HOUR);
    stage.pass(120_000);
    setClocks(stage, 0);
    restart(stage);

    Message vote = stage.sentBy(stage.bank(0), Kind.VOTE).findFirst().orElseThrow();
    stage.bank(0).send(stage.replica(0).key(), vote);
    stage.pass(100);

    assertThat(stage.sentBy(stage.replica(0), Kind.REFUSED))
        .anyMatch(m -> m.refusedAs(Reason.TOO_OLD));
  }

  /** The first release stored the latest time alone, so all before it is in doubt. */
  @ParameterizedTest
  @ValueSource(strings = {"horizon", "mark", "rejoined"})
  void whereItCannotTellTheRefusalNamesTheCauseAndTheCure(String key) {
    Stage stage = new Stage(1);
    Node coordinator = stage.replica(0);
    byte[] ahead = new Encoder().time(1_800_000_000_000L + 8 * HOUR).bytes();
    coordinator.disk().write(List.of(new Effect.Write(key, ahead, true)));
    stage.world.start();

    stage.begin();
    stage.pass(100);

    assertThat(stage.sentBy(coordinator, Kind.REFUSED).filter(m -> !m.branch().equals(Digest.ZERO)))
        .first()
        .satisfies(
            refused ->
                assertThat(refused.refusal())
                    .hasMessageContainingAll(
                        "clock once read later", "8 h 0 min", "wait", "bftdc rejoin"));
    assertThat(
            ClockMark.stored(
                coordinator.disk(),
                stage.world.group(),
                coordinator.wall(),
                ProtocolSettings.DEFAULT))
        .hasSize(1);
    stage.pass(8 * HOUR);
    assertThat(stage.outcome(stage.begin())).isEqualTo(Outcome.COMMIT);
    assertThat(
            ClockMark.stored(
                coordinator.disk(),
                stage.world.group(),
                coordinator.wall(),
                ProtocolSettings.DEFAULT))
        .isEmpty();
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 4})
  void whatWasOpenWhenTheClockWasPutRightStillExpires(int replicas) {
    Stage stage = Stage.started(replicas);
    setClocks(stage, 8 * HOUR);
    stage.initiator.run(new Job(stage.transfer().calls(), Job.Finish.VANISH, 30_000, false));
    stage.pass(1_000);

    setClocks(stage, 0);
    stage.pass(30_000 + ProtocolSettings.DEFAULT.clockSkew() + 2_000);

    assertThat(stage.endings(0)).containsExactly(Outcome.ABORT);
    assertThat(stage.count(Milestone.ABORT_DECIDED)).isEqualTo(replicas);
  }

  private static void setClocks(Stage stage, long ahead) {
    stage.world.nodes().forEach(node -> node.setClock(ahead));
  }

  private static void restart(Stage stage) {
    stage.world.replicas().forEach(replica -> replica.stop(new Outage(Outage.Loss.NOTHING, 3_000)));
    stage.pass(3_100);
  }
}
