package org.bftdc.internal.springtests;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.ConnectException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import org.bftdc.internal.simulator.liar.Fault;
import org.bftdc.internal.testbed.cluster.Cluster;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.Processes;
import org.bftdc.internal.testbed.cluster.Resource;
import org.bftdc.internal.testkit.Eventually;
import org.bftdc.internal.testkit.TestGroup;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.CleanupMode;
import org.junit.jupiter.api.io.TempDir;

/**
 * Three Boot applications and four replicas, one of them a liar, are killed under load. The system
 * property {@code kills} says how often.
 */
@Tag("spring")
class CampaignTest {
  private static final int CLIENTS = 4;
  private static final long SEED = Long.getLong("seed", 14);

  /** What the callers heard. One that got no answer heard "unknown". */
  private final Map<String, String> heard = new ConcurrentHashMap<>();

  private final AtomicInteger orders = new AtomicInteger();
  private final AtomicInteger commits = new AtomicInteger();
  private volatile boolean loading = true;

  @Test
  void theDatabasesAndTheQueueAgreeWithEachOtherAndWithTheCallers(
      @TempDir(cleanup = CleanupMode.ON_SUCCESS) Path dir) throws Exception {
    TestGroup group = new TestGroup(dir, CampaignProcesses.NAMES.toArray(String[]::new));
    Cluster cluster = new Cluster(group.layout);
    try (Servers servers = new Servers(dir);
        Processes replicas =
            new Processes(cluster, Fault.SPLIT_DECISION, Processes.QUICK_JVM, node -> List.of());
        CampaignProcesses applications = new CampaignProcesses(group, servers)) {
      servers.query(Resource.MARIADB, "CREATE TABLE entry (id VARCHAR(40) PRIMARY KEY)");
      String withoutLogback = CampaignProcesses.classPathWithout("logback|jul-to|spring");
      group.layout.replicaNames().forEach(name -> replicas.runFrom(name, withoutLogback));
      replicas.start(group.layout.replicaNames(), ready -> {});
      for (String name : CampaignProcesses.NAMES) {
        applications.launch(name);
      }
      for (String name : CampaignProcesses.NAMES) {
        applications.awaitUp(name);
      }
      ExecutorService clients = Executors.newFixedThreadPool(CLIENTS);
      List<Future<?>> load = new ArrayList<>();
      for (int i = 0; i < CLIENTS; i++) {
        load.add(clients.submit(() -> order(applications)));
      }
      Map<String, Integer> kills;
      try {
        kills = killInTurn(group.layout, replicas, applications);
        Eventually.holds(() -> assertThat(cluster.stats(Layout.LIAR).misbehaviours()).isNotEmpty());
      } finally {
        loading = false;
        clients.shutdown();
      }
      for (Future<?> client : load) {
        client.get();
      }
      audit(servers, applications, kills);
    }
  }

  private Void order(CampaignProcesses applications) throws InterruptedException {
    while (loading) {
      int n = orders.incrementAndGet();
      String id = n + (n % 10 == 3 ? "-flush" : n % 10 == 7 ? "-throw" : "");
      String answer;
      try {
        answer = applications.send("shop", "POST", "/entries/" + id);
      } catch (IOException e) {
        answer = e instanceof ConnectException ? "not sent" : "unknown";
      }
      heard.put(id, answer);
      if (answer.equals("committed")) {
        commits.incrementAndGet();
      } else if (!id.contains("-")) {
        // Leaves the cores to whatever is starting.
        Thread.sleep(500);
      }
    }
    return null;
  }

  /** Applications and replicas by turns, each at a random instant while transactions commit. */
  private Map<String, Integer> killInTurn(
      Layout layout, Processes replicas, CampaignProcesses applications) throws Exception {
    Random random = new Random(SEED);
    Map<String, Integer> kills = new TreeMap<>();
    for (int kill = 0; kill < Integer.getInteger("kills", 6); kill++) {
      awaitCommits();
      Thread.sleep(random.nextInt(300));
      String victim =
          kill % 2 == 0
              ? CampaignProcesses.NAMES.get(kill / 2 % 3)
              : layout.replicaNames().get(random.nextInt(4));
      kills.merge(victim, 1, Integer::sum);
      if (kill % 2 == 0) {
        applications.kill(victim);
        applications.launch(victim);
        applications.awaitUp(victim);
      } else {
        replicas.kill(List.of(victim));
        replicas.start(List.of(victim), ready -> {});
      }
    }
    awaitCommits();
    return kills;
  }

  private void awaitCommits() throws Exception {
    int wanted = commits.get() + 10;
    Eventually.holds(() -> assertThat(commits).hasValueGreaterThanOrEqualTo(wanted));
  }

  private void audit(Servers servers, CampaignProcesses applications, Map<String, Integer> kills)
      throws Exception {
    Eventually.holds(
        () -> {
          for (String name : CampaignProcesses.NAMES) {
            assertThat(applications.awaitUp(name)).contains("\"inDoubt\":0", "\"hazards\":0");
          }
          assertThat(servers.prepared(Resource.POSTGRES)).isEmpty();
          assertThat(servers.prepared(Resource.MARIADB)).isEmpty();
        });
    List<String> queue = applications.send("shop", "GET", "/entries").lines().toList();
    for (Resource kind : List.of(Resource.POSTGRES, Resource.MARIADB)) {
      assertThat(servers.query(kind, "SELECT id FROM entry"))
          .containsExactlyInAnyOrderElementsOf(queue);
    }
    Set<String> done = Set.copyOf(queue);
    assertThat(done).noneMatch(id -> id.contains("-"));
    Map<String, Integer> counts = new TreeMap<>();
    heard.forEach(
        (id, answer) -> {
          assertThat(answer).isIn("committed", "aborted", "unknown", "not sent");
          if (!answer.equals("unknown")) {
            assertThat(done.contains(id))
                .as(id + " " + answer)
                .isEqualTo(answer.equals("committed"));
          }
          counts.merge(answer, 1, Integer::sum);
        });
    String report =
        "Kills " + kills + "; callers heard " + counts + "; in all three: " + done.size();
    Files.writeString(Path.of("target/campaign.txt"), report + "\n");
  }
}
