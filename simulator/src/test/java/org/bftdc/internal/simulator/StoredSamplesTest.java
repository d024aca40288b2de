package org.bftdc.internal.simulator;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.InputStream;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import org.bftdc.internal.protocol.audit.OutcomeEvidence;
import org.bftdc.internal.protocol.initiator.InitiatorCall;
import org.bftdc.internal.protocol.initiator.InitiatorEvent;
import org.bftdc.internal.protocol.initiator.InitiatorMachine;
import org.bftdc.internal.protocol.machine.CompletedTransactions;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.protocol.machine.Now;
import org.bftdc.internal.protocol.machine.ProtocolSettings;
import org.bftdc.internal.protocol.machine.SetKeys;
import org.bftdc.internal.protocol.participant.BranchLog;
import org.bftdc.internal.protocol.participant.Ending;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.replica.CertifiedDecision;
import org.bftdc.internal.simulator.world.Fact;
import org.bftdc.internal.simulator.world.Node;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Stores written in format 1 must keep opening. Add a sample for a new format; never edit one. */
class StoredSamplesTest {
  @ParameterizedTest
  @ValueSource(ints = {1, 4})
  void everyMachineCarriesOnFromItsStore(int replicas) throws IOException {
    Stage stage = new Stage(replicas);
    Map<Digest, Outcome> expected = load("stores-" + replicas + ".hex", stage);

    stage.world.start();
    stage.pass(60_000);

    Machine initiator =
        new InitiatorMachine(
            stage.initiator.recordSigner(),
            ProtocolSettings.DEFAULT,
            stage.initiator.disk(),
            set -> false);
    assertThat(expected)
        .hasSize(4)
        .allSatisfy(
            (tx, outcome) -> {
              assertThat(
                      CompletedTransactions.find(stage.replica(0).disk(), tx)
                          .map(CertifiedDecision::read)
                          .map(CertifiedDecision::outcome))
                  .contains(outcome);
              assertThat(initiator.handle(new InitiatorEvent.Ask(tx), new Now(0, 0)))
                  .containsExactly(new InitiatorCall.Ended(tx, outcome));
            });
    assertThat(stage.all(Fact.Noted.class).filter(note -> note.node().equals(stage.bank(0))))
        .extracting(Fact.Noted::milestone)
        .containsExactlyInAnyOrder(
            Milestone.RESTORED, Milestone.RESTORED, Milestone.OUTCOME_LEARNED);
    assertThat(BranchLog.heuristics(stage.bank(0).disk()))
        .extracting(BranchLog.Heuristic::ending)
        .containsExactly(Ending.HAZARD);
    stage.drain();
  }

  @Test
  void aLaterSetCarriesOnWithItsMarkItsListsAndItsInvitedBranches() throws IOException {
    SetStage play = new SetStage(4, false);
    Stage stage = play.stage;
    play.world.distribute(play.successor(play.world.wall(), 4, 1, 2, 3));
    Map<Digest, Outcome> expected = load("stores-sets.hex", stage);
    SetKeys keys = SetKeys.of(play.world.group().bySet().get(1));
    assertThat(CompletedTransactions.forgotten(stage.replica(4).disk(), keys).latest())
        .isPositive();
    assertThat(BranchLog.read(stage.bank(0).disk())).hasSize(1);

    play.world.start();
    stage.pass(60_000);

    assertThat(expected)
        .hasSize(2)
        .allSatisfy(
            (tx, outcome) ->
                assertThat(play.world.replicas().subList(1, 5))
                    .allSatisfy(
                        replica ->
                            assertThat(
                                    OutcomeEvidence.stored(replica.disk(), tx)
                                        .map(OutcomeEvidence::outcome))
                                .contains(outcome)));
    assertThat(BranchLog.read(stage.bank(0).disk())).isEmpty();
    stage.drain();
  }

  /** Fills the disks, moves to the time of the sample, and returns how its transactions end. */
  private static Map<Digest, Outcome> load(String name, Stage stage) throws IOException {
    Map<Digest, Outcome> expected = new HashMap<>();
    Map<String, Node> nodes = new HashMap<>();
    stage.world.nodes().forEach(node -> nodes.put(node.name(), node));
    try (InputStream in = StoredSamplesTest.class.getResourceAsStream(name)) {
      for (String line : new String(in.readAllBytes(), UTF_8).lines().toList()) {
        String[] words = line.split(" ", -1);
        switch (words[0]) {
          case "time" -> stage.pass(Long.parseLong(words[1]));
          case "ends" -> expected.put(Digest.parse(words[1]), Outcome.valueOf(words[2]));
          default -> {
            byte[] value = words.length > 2 ? HexFormat.of().parseHex(words[2]) : new byte[0];
            nodes.get(words[0]).disk().write(List.of(new Effect.Write(words[1], value, true)));
          }
        }
      }
    }
    return expected;
  }
}
