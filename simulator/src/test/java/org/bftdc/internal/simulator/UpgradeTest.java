package org.bftdc.internal.simulator;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Durability;
import org.bftdc.internal.protocol.record.Encoder;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.simulator.world.Node;
import org.bftdc.internal.simulator.world.ParticipantNode;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Transactions that were open when the replicas of the first release were replaced. */
class UpgradeTest {
  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3, 4})
  void aLongEndpointThatSomeHadAcknowledgedLeavesNoBankInDoubt(int holders) {
    Stage stage = Stage.started(4);
    ParticipantNode faulty = stage.bank(1);
    faulty.distrust();
    stage.cut(p -> p.to().equals(faulty) && p.is(Kind.PREPARE));
    Digest tx = stage.begin();
    stage.await(() -> stage.count(Milestone.BRANCH_PREPARED) == 1);
    String endpoint = "sim://" + faulty.name() + "/" + "€".repeat(480);
    Signed<?> branch =
        faulty.recordSigner().sign(tx, new Registration(tx, Durability.DURABLE, endpoint));
    byte[] stored = new Encoder().records(List.<Signed<?>>of(branch)).bytes();
    for (Node replica : stage.world.replicas().subList(0, holders)) {
      replica
          .disk()
          .write(
              List.of(
                  new Effect.Write(
                      "open/" + tx + "/registration-" + branch.digest(), stored, true)));
      replica.disk().sync();
      Stage.crash(replica, 100);
    }

    stage.pass(120_000);

    assertThat(stage.bank(0).inDoubt()).isEmpty();
    assertThat(stage.endings(0)).containsExactly(Outcome.ABORT);
  }
}
