package org.bftdc.internal.simulator;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import org.bftdc.internal.protocol.machine.Milestone;
import org.junit.jupiter.api.Test;

class SimulationTest {
  @Test
  void aFixedShareOfSeedsBreaksNoPromiseAndReachesEveryPath() {
    Sweep sweep = Sweep.run(0, 1_500, false);

    assertThat(sweep.failure()).isEmpty();
    assertThat(Milestone.values())
        .allSatisfy(path -> assertThat(sweep.coverage().seeds(path)).as(path.name()).isPositive());
    assertThat(sweep.coverage().report())
        .contains(
            "died between write and sync",
            "lost power",
            "lost its store",
            "got an old copy of its store",
            "was started a second time",
            "vanished",
            "dropped a message from a full queue",
            "was removed from the group",
            "stored evidence of equivocation",
            "filled each replica with other branches",
            "opened more transactions than its quota",
            "sent a proposal that fills a message",
            "withheld a proof",
            "took up other replica sets",
            "refused an old group file",
            "refused a call as NOT_IN_FORCE",
            "held every key of a drained set",
            "proposed abort on an uninvited vote",
            "sent the largest votes");
  }

  @Test
  void theSameSeedGivesTheSameTrace() {
    for (long seed = 0; seed < 20; seed++) {
      assertThat(trace(seed)).isNotEmpty().isEqualTo(trace(seed)).isNotEqualTo(trace(seed + 1));
    }
  }

  @Test
  void theResultDoesNotDependOnTheThreads() throws InterruptedException {
    Sweep shared = Sweep.run(7, 250, false, 3, passed -> {});

    assertThat(shared.passed()).isEqualTo(250);
    assertThat(shared.coverage().report()).isEqualTo(Sweep.run(7, 250, false).coverage().report());
  }

  private static List<String> trace(long seed) {
    List<String> lines = new ArrayList<>();
    Simulation.trace(seed, false, lines::add);
    return lines;
  }
}
