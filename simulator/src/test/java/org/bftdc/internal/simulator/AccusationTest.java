package org.bftdc.internal.simulator;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import org.bftdc.internal.protocol.audit.Conflict;
import org.bftdc.internal.protocol.audit.EquivocationDetector;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Event;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.machine.Now;
import org.bftdc.internal.protocol.machine.StoreReader;
import org.bftdc.internal.protocol.rules.RecordSigner;
import org.bftdc.internal.protocol.rules.Refusal;
import org.bftdc.internal.simulator.world.Fact;
import org.bftdc.internal.simulator.world.World;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;

/** A detector that hears every message of a run, which is more than any replica can. */
class AccusationTest {
  private record Idle() implements Machine, StoreReader {
    @Override
    public List<Effect> handle(Event event, Now now) {
      return List.of();
    }

    @Override
    public long deadline() {
      return NEVER;
    }

    @Override
    public byte @Nullable [] get(String key) {
      return null;
    }

    @Override
    public SortedMap<String, byte[]> scan(String from, String to, int limit) {
      return new TreeMap<>();
    }
  }

  @Test
  void noCorrectNodeIsEverAccusedAndEveryKindOfLieIs() throws Refusal {
    Set<String> kinds = new HashSet<>();
    int lostStores = 0;
    for (long seed = 0; seed < 600; seed++) {
      Simulation simulation = new Simulation(seed);
      World world = simulation.world();
      RecordSigner recordSigner = world.replicas().get(0).recordSigner();
      List<Conflict> found = new ArrayList<>();
      EquivocationDetector detector =
          new EquivocationDetector(new Idle(), recordSigner, new Idle(), found::add);
      world.listen(
          fact -> {
            if (fact instanceof Fact.Sent sent) {
              detector.handle(new Event.Received(sent.node().key(), sent.message()), new Now(0, 0));
            }
          });

      assertThat(simulation.run(new Coverage())).isEmpty();

      for (Conflict conflict : found) {
        conflict.check(recordSigner);
        assertThat(world.nodes())
            .filteredOn(node -> node.key().equals(conflict.accused()))
            .as("seed %d: %s", seed, conflict.description())
            .anyMatch(node -> !node.correct());
        kinds.add(conflict.first().kind());
      }
      lostStores += world.nodes().stream().anyMatch(n -> n.correct() && n.lostStore()) ? 1 : 0;
    }
    assertThat(lostStores).isPositive();
    assertThat(kinds)
        .containsExactlyInAnyOrder(
            "Request",
            "Vote",
            "BaPrePrepare",
            "BaPrepare",
            "BaCommit",
            "ViewChange",
            "NewView",
            "Decision");
  }
}
