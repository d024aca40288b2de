package org.bftdc.internal.simulator;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.simulator.world.Fact;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** What a transaction costs when all is well, and that the short cuts lose nothing. */
class EconomyTest {
  private final Stage stage = Stage.started(4);

  private Map<Kind, Long> messagesOfTheSecondTransfer() {
    // The first one's Activation goes to all replicas, to see who is there.
    stage.outcome(stage.begin());
    Digest tx = stage.begin();
    stage.outcome(tx);
    stage.pass(10_000);
    return stage
        .all(Fact.Sent.class)
        .map(Fact.Sent::message)
        .filter(message -> message.tx().equals(tx))
        .collect(Collectors.groupingBy(Message::kind, Collectors.counting()));
  }

  @Test
  void aQuorumAgreesAndEveryReplicaLearnsTheOutcome() {
    assertThat(messagesOfTheSecondTransfer())
        .containsExactlyInAnyOrderEntriesOf(
            Map.ofEntries(
                Map.entry(Kind.REGISTER, 6L),
                Map.entry(Kind.REGISTERED, 6L),
                Map.entry(Kind.REQUEST, 1L),
                Map.entry(Kind.PREPARE, 2L),
                Map.entry(Kind.VOTE, 2L),
                Map.entry(Kind.BA_PRE_PREPARE, 2L),
                Map.entry(Kind.BA_PREPARE, 2L),
                Map.entry(Kind.BA_COMMIT, 2L),
                Map.entry(Kind.PROOF, 3L),
                Map.entry(Kind.RESULT, 1L),
                Map.entry(Kind.OUTCOME, 2L),
                Map.entry(Kind.ACK, 8L)));
    assertThat(stage.count(Milestone.SETTLED)).isEqualTo(2 * 4);
  }

  @ParameterizedTest
  @EnumSource(
      names = {
        "REQUEST",
        "BA_PRE_PREPARE",
        "BA_PREPARE",
        "BA_COMMIT",
        "PROOF",
        "RESULT",
        "OUTCOME",
        "ACK"
      })
  void aShortCutThatIsLostIsMadeUpForWithoutAViewChange(Kind kind) {
    stage.outcome(stage.begin());
    stage.pass(500);
    Runnable mend = stage.cut(packet -> packet.message().kind() == kind);
    Digest tx = stage.begin();
    stage.pass(100);
    mend.run();

    assertThat(stage.outcome(tx)).isEqualTo(Outcome.COMMIT);
    stage.drain();
    assertThat(stage.endings(0)).containsExactly(Outcome.COMMIT, Outcome.COMMIT);
    assertThat(stage.count(Milestone.VIEW_CHANGE_SENT)).isZero();
  }

  @Test
  void overlappingTransactionsShareAPrimaryForATurnAndThenMoveOn() {
    IntStream.range(0, 100).forEach(i -> stage.initiator.run(stage.transfer()));
    stage.pass(5_000);

    assertThat(
            stage.records(Activation.class).stream()
                .collect(
                    Collectors.groupingBy(
                        a -> a.statement().firstPrimary(), Collectors.counting())))
        .containsOnly(Map.entry(0, 64L), Map.entry(1, 36L));
  }
}
