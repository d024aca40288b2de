package org.bftdc.internal.testbed.campaign;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.SortedMap;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.random.RandomGenerator;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.LocalCluster;
import org.jspecify.annotations.Nullable;

/** Injects a campaign's faults, one at a time, in an order fixed by a seed. */
final class FaultInjector {
  private static final Duration STEP_TIMEOUT = Duration.ofSeconds(8);

  private static final Map<Role, List<String>> STEPS =
      Map.of(
          Role.REPLICA,
              List.of(
                  "on-register",
                  "before-registered",
                  "on-request",
                  "before-prepare",
                  "before-ba_pre_prepare",
                  "after-proposal_accepted",
                  "on-ba_prepare",
                  "before-ba_commit",
                  "on-ba_commit",
                  "after-commit_decided",
                  "on-ack"),
          Role.PARTICIPANT,
              List.of(
                  "on-registered",
                  "on-prepare",
                  "on-voted",
                  "after-branch_prepared",
                  "on-outcome",
                  "after-outcome_learned",
                  "on-applied"),
          Role.INITIATOR, List.of("on-complete", "on-result", "after-outcome_learned"));

  private final LocalCluster localCluster;
  private final Layout layout;
  private final @Nullable Namespaces hosts;
  private final RandomGenerator random;
  private final SortedMap<String, Integer> injected = new TreeMap<>();
  private final StoreFaults stores;
  private int rounds;
  private int kills;

  FaultInjector(LocalCluster localCluster, long seed, @Nullable Namespaces hosts) {
    this.hosts = hosts;
    this.localCluster = localCluster;
    this.layout = localCluster.cluster().layout();
    this.random = new SplittableRandom(seed);
    this.stores = new StoreFaults(localCluster, random);
  }

  /** How many processes have been killed. */
  int kills() {
    return kills;
  }

  SortedMap<String, Integer> injected() {
    return injected;
  }

  StoreFaults stores() {
    return stores;
  }

  /** Injects one of the {@link StoreFaults}, and says what it did. */
  String nextOnStore() throws IOException, InterruptedException {
    StoreFaults.Kind kind = stores.next();
    kills += kind == StoreFaults.Kind.COPY ? 0 : 1;
    return count(kind.words, stores.inject());
  }

  /** Injects one fault, brings the victims back, and says what it did. */
  String next() throws IOException, InterruptedException {
    if (hosts == null) {
      return inject();
    }
    // Any nodes may be cut off: a lone replica, half of the group, a bank or the initiator.
    List<String> nodes = new ArrayList<>(layout.nodes());
    Collections.shuffle(nodes, new Random(random.nextLong()));
    List<String> side = nodes.subList(0, 1 + random.nextInt(nodes.size() / 2));
    hosts.partition(side);
    try {
      Thread.sleep(1000 + random.nextInt(3000));
      return inject() + "; " + count("meanwhile cut off from the rest", String.join(", ", side));
    } finally {
      hosts.heal();
    }
  }

  private String inject() throws IOException, InterruptedException {
    String victim = layout.nodes().get(random.nextInt(layout.nodes().size()));
    List<String> steps = requireNonNull(STEPS.get(Layout.roleOf(victim)));
    String step = steps.get(random.nextInt(steps.size()));
    // Every campaign kills all replicas and then crashes its database server, however short it is.
    int roll =
        rounds == 0
            ? 0
            : rounds == 1 && localCluster.database().isPresent() ? 23 : random.nextInt(100);
    rounds++;
    if (roll < 10) {
      return kill("killed all replicas at once", layout.replicaNames());
    } else if (roll < 13) {
      return kill("killed every node at once", layout.nodes());
    } else if (roll < 23) {
      localCluster.processes().pause(victim, Duration.ofMillis(500 + random.nextInt(2500)));
      return count("paused a node", victim);
    } else if (roll < 35 && localCluster.database().isPresent()) {
      localCluster.database().get().crashAndRestart();
      return count("crashed " + localCluster.database().get().product(), layout.resource().label());
    } else if (roll < 50) {
      return kill("killed at a random instant", List.of(victim));
    } else if (roll < 65 && layout.resource().isServer()) {
      return nextOnStore();
    }
    localCluster.cluster().haltAt(victim, step);
    boolean reached = localCluster.processes().awaitExit(victim, STEP_TIMEOUT);
    return reached
        ? kill("killed at a chosen step", List.of(victim)) + " " + step
        : kill("killed at a random instant", List.of(victim));
  }

  private String kill(String what, List<String> victims) throws IOException, InterruptedException {
    localCluster.processes().kill(victims);
    kills += victims.size();
    localCluster.processes().start(victims, ready -> {});
    return count(what, String.join(", ", victims));
  }

  private String count(String what, String whom) {
    injected.merge(what, 1, Integer::sum);
    return what + ": " + whom;
  }
}
