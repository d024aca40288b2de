package org.bftdc.internal.simulator;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.protocol.machine.ProtocolSettings;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.simulator.liar.Fault;
import org.bftdc.internal.simulator.world.Fact;
import org.bftdc.internal.simulator.world.Job;
import org.bftdc.internal.simulator.world.Work;
import org.bftdc.internal.simulator.world.World;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

class LiarsTest {
  static Stream<Arguments> faultsInGroups() {
    return Arrays.stream(Fault.values())
        .flatMap(fault -> Stream.of(Arguments.of(fault, 4), Arguments.of(fault, 7)));
  }

  @ParameterizedTest
  @MethodSource("faultsInGroups")
  void misbehavesWithinFourTransactionsAndChangesNoOutcome(Fault fault, int replicas) {
    Stage stage = withLiar(fault, replicas);

    List<Outcome> outcomes = Stream.generate(() -> stage.outcome(stage.begin())).limit(4).toList();

    assertThat(stage.all(Fact.Incident.class)).isNotEmpty();
    stage.pass(5_000);
    assertThat(stage.endings(1)).containsExactlyInAnyOrderElementsOf(outcomes);
    if (fault.role() == Role.REPLICA) {
      assertThat(outcomes).containsOnly(Outcome.COMMIT);
    }
  }

  @ParameterizedTest
  @EnumSource(mode = EnumSource.Mode.EXCLUDE, names = "SPLIT_DECISION")
  void runsInPlainMode(Fault fault) {
    Stage stage = withLiar(fault, 1);

    for (int i = 0; i < 4; i++) {
      stage.begin();
      stage.pass(1_000);
    }

    assertThat(stage.all(Fact.Noted.class)).anyMatch(note -> note.node().equals(stage.replica(0)));
  }

  @Test
  void aLoneCoordinatorReallySplitsATransfer() {
    // No stage, because its checkers would end the run before every bank has acted.
    World world = new World(new SplittableRandom(1), 1, ProtocolSettings.DEFAULT);
    List<Outcome> endings = new ArrayList<>();
    world.listen(
        fact -> {
          if (fact instanceof Fact.Ended ended) {
            endings.add(ended.outcome());
          }
        });
    world.replicas().get(0).corrupt(Fault.SPLIT_DECISION);
    world.start();

    Work[] banks = world.participants().stream().map(Work::durable).toArray(Work[]::new);
    world.initiators().get(0).run(Job.commit(banks));
    world.eventQueue().runFor(1_000);

    assertThat(endings).containsExactlyInAnyOrder(Outcome.COMMIT, Outcome.ABORT, Outcome.ABORT);
  }

  @Test
  void crashHappensOnceWithTheBanksPreparedAndNothingProposed() {
    Stage stage = withLiar(Fault.CRASH, 4);
    Digest tx = stage.begin();

    stage.await(() -> stage.all(Fact.Incident.class).findAny().isPresent());

    assertThat(stage.count(Milestone.BRANCH_PREPARED)).isEqualTo(2);
    assertThat(stage.outcome(tx)).isEqualTo(Outcome.COMMIT);
    assertThat(stage.sentBy(stage.replica(0), Kind.BA_PRE_PREPARE)).isEmpty();
    assertThat(stage.all(Fact.Incident.class)).hasSize(1);
  }

  @ParameterizedTest
  @EnumSource(names = {"CRASH", "SILENT", "SLOW"})
  void aBadPrimaryCostsOneDelayAndNotOneForEachTransaction(Fault fault) {
    Stage stage = withLiar(fault, 4);
    List<Long> durations = new ArrayList<>();

    for (int i = 0; i < 400; i++) {
      long began = stage.now();
      stage.outcome(stage.begin());
      durations.add(stage.now() - began);
    }

    assertThat(durations.get(0)).isBetween(300L, 2_000L);
    // The two banks and the three other primaries each learn by one short wait whom to ask first.
    assertThat(durations.subList(1, durations.size()))
        .allMatch(duration -> duration < 500)
        .filteredOn(duration -> duration >= 100)
        .hasSizeLessThanOrEqualTo(5);
  }

  private static Stage withLiar(Fault fault, int replicas) {
    Stage stage = new Stage(replicas);
    stage.world.distribute(stage.world.file(stage.world.group().sets(), true));
    (fault.role() == Role.REPLICA ? stage.replica(0) : stage.bank(0)).corrupt(fault);
    stage.world.start();
    return stage;
  }
}
