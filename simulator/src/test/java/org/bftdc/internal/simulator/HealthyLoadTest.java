package org.bftdc.internal.simulator;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.bftdc.internal.protocol.machine.ProtocolSettings;
import org.bftdc.internal.protocol.record.Durability;
import org.bftdc.internal.protocol.rules.Reason;
import org.bftdc.internal.simulator.world.Fact;
import org.bftdc.internal.simulator.world.Job;
import org.bftdc.internal.simulator.world.Work;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Transactions that end at once fill no quota, however long they might have lived. */
class HealthyLoadTest {
  private static final int TRANSACTIONS = 240;

  @ParameterizedTest
  @ValueSource(ints = {1, 4})
  void noKindOfBranchMakesANodeBusy(int replicas) {
    for (Durability durability : Durability.values()) {
      for (Work.Conduct conduct : Work.Conduct.values()) {
        Stage stage =
            new Stage(
                replicas,
                new ProtocolSettings(
                    400, 800, 20_000, 10_000, 60_000, 60_000, 3_600_000, 4, 12, 24));
        stage.world.start();
        Work work = new Work(stage.bank(0), durability, conduct, Work.Reply.NAMED, List.of());
        for (int i = 0; i < TRANSACTIONS; i++) {
          stage.initiator.run(
              new Job(
                  List.of(Work.durable(stage.bank(1)), work), Job.Finish.COMMIT, 3_600_000, false));
          stage.pass(500);
        }
        stage.pass(5_000);

        assertThat(
                stage
                    .all(Fact.Sent.class)
                    .filter(sent -> sent.message().refusedAs(Reason.BUSY))
                    .limit(1))
            .as("%s, %s", durability, conduct)
            .isEmpty();
        assertThat(stage.initiator.told()).hasSize(TRANSACTIONS);
      }
    }
  }
}
