package org.bftdc.internal.testbed.campaign;

import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.bftdc.internal.node.operator.SetStatus;
import org.bftdc.internal.testbed.cluster.Cluster;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.LocalCluster;
import org.bftdc.internal.testbed.cluster.Newcomers;

/** Changes the replica set under load, and then kills the old replicas and f of the new set. */
final class SetChangeDrill {
  /** So that the retired set is drained soon after the demo's transactions have expired. */
  static final String SETTINGS = "max-expiry = 30s\nclock-skew = 5s\n";

  private static final Duration NOTICE = Duration.ofSeconds(10);
  private static final Duration HOLD = Duration.ofSeconds(3);
  private static final Duration TIMEOUT = Duration.ofMinutes(3);
  private static final String BANK = "bank-0";

  /** What is done to the set. */
  enum Change {
    REPLACE,
    GROW
  }

  /**
   * What the drill saw.
   *
   * @param preparedAcross branches that were prepared in the old set when the new one took over
   * @param fundedFailures transfers that had the funds and did not commit
   */
  record Result(
      List<String> newSet,
      long lies,
      long preparedAcross,
      List<String> killed,
      List<String> fundedFailures) {}

  private final LocalCluster localCluster;
  private final Cluster cluster;
  private final Traffic traffic;
  private final int clients;

  SetChangeDrill(LocalCluster localCluster, Traffic traffic, int clients) {
    this.localCluster = localCluster;
    this.cluster = localCluster.cluster();
    this.traffic = traffic;
    this.clients = clients;
  }

  Result run(Change change) throws IOException, InterruptedException {
    Layout layout = cluster.layout();
    await(Layout.LIAR + " to lie", () -> layout.replicas() == 1 || lies() > 0);
    int count = change == Change.REPLACE ? 1 : 3;

    Newcomers.join(
        layout,
        count,
        change == Change.REPLACE ? List.of(Layout.LIAR) : List.of(),
        Instant.now().plus(Duration.ofHours(1)));
    localCluster.startNewcomers();
    Instant at = Instant.now().plus(NOTICE);
    Newcomers.takeOver(layout, at);
    long prepared = holdBranchesAcross(at);
    System.err.println("The new set is in force; waiting for the old one to drain");
    await("the old set to drain", () -> sets().get(0).state().equals(SetStatus.DRAINED));
    long lies = lies();
    SetStatus next = sets().get(1);
    List<String> killed =
        Stream.concat(
                sets().get(0).switchOff().stream(),
                next.replicas().stream().sorted().limit(next.replicas().size() - next.quorum()))
            .toList();
    localCluster.processes().kill(killed);
    traffic.awaitCommits(20 * clients);
    traffic.finish();
    return new Result(next.replicas(), lies, prepared, killed, traffic.fundedFailures());
  }

  private long holdBranchesAcross(Instant at) throws IOException, InterruptedException {
    sleepUntil(at.minus(HOLD));
    cluster.holdPrepared(BANK, at.plus(HOLD));
    sleepUntil(at);
    return cluster.operator(BANK).list(0).stream()
        .filter(row -> row.state().equals("in-doubt") && Objects.equals(row.set(), 1))
        .count();
  }

  private static void sleepUntil(Instant time) throws InterruptedException {
    Thread.sleep(Math.max(0, Duration.between(Instant.now(), time).toMillis()));
  }

  private long lies() throws IOException {
    return cluster.stats(Layout.LIAR).misbehaviours().values().stream()
        .mapToLong(Long::longValue)
        .sum();
  }

  private List<SetStatus> sets() throws IOException {
    return cluster.operator(Layout.MANAGER).status().sets();
  }

  private interface Condition {
    boolean holds() throws IOException;
  }

  private void await(String what, Condition condition) throws IOException, InterruptedException {
    Instant deadline = Instant.now().plus(TIMEOUT);
    do {
      if (Instant.now().isAfter(deadline)) {
        throw new IOException("waited " + TIMEOUT.toSeconds() + " s for " + what);
      }
      traffic.awaitCommits(2 * clients);
    } while (!condition.holds());
  }
}
