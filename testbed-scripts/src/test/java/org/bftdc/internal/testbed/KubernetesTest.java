package org.bftdc.internal.testbed;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import org.bftdc.initiator.Initiator;
import org.bftdc.initiator.Transaction;
import org.bftdc.internal.bank.Json;
import org.bftdc.internal.testbed.cluster.Cluster;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.OneJvm;
import org.bftdc.internal.testbed.cluster.Ports;
import org.bftdc.internal.testbed.cluster.Resource;
import org.bftdc.internal.testbed.cluster.TestbedNode;
import org.bftdc.internal.testkit.Commands;
import org.bftdc.internal.testkit.Eventually;
import org.bftdc.internal.testkit.Parties;
import org.bftdc.internal.testkit.Recorder;
import org.bftdc.participant.Participant;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Four replicas and a gateway from the archive's manifests, under podman. The manifests are changed
 * only to give each node its own name and a port on this machine's loopback.
 */
@Tag("podman")
class KubernetesTest {
  private static final String GATEWAY = "gateway-0";
  private static final String LIAR = Layout.LIAR;

  @TempDir Path dir;
  private final Set<String> claimed = new HashSet<>();
  private Podman podman;
  private Layout layout;
  private Cluster cluster;

  @Test
  void replicasCommitAndKeepTheirStoresWhenTheirContainersAreReplaced() throws Exception {
    Ports ports = new Ports();
    layout =
        new Layout(dir.resolve("group"), 4, 2, Resource.NONE, List.of(ports.nextUrl()))
            .create(node -> "https://127.0.0.1:" + ports.next(), node -> "");
    cluster = new Cluster(layout);
    try (Podman own = new Podman(dir.resolve("p"));
        OneJvm parties = new OneJvm(layout)) {
      podman = own;
      buildImage();
      for (String node : layout.nodes()) {
        podman.secret(node + "-key", layout.folder(node).resolve("node.key"));
      }
      for (String replica : layout.replicaNames()) {
        assertThat(init(replica)).contains("Made /var/lib/bftdc/store/replica");
        start(replica);
      }
      start(GATEWAY);
      Participant.on(parties.open("bank-0", Clock.systemUTC()))
          .durable("store", new Recorder("store", new CopyOnWriteArrayList<>()))
          .start()
          .deploy(Parties.service((work, text) -> work.enlist("store")));
      parties.host("bank-0").listen();
      TestbedNode manager = parties.open(Layout.MANAGER, Clock.systemUTC());
      Initiator initiator = Initiator.on(manager);
      manager.listen();
      awaitHealthy(GATEWAY);
      String before = commitEverywhere(initiator, manager);

      assertThat(exec(LIAR, "id -u")).isEqualTo("10001");
      for (String path : List.of("/opt/bftdc/x", "/run/bftdc/key/x")) {
        assertThat(exec(LIAR, "touch " + path + " || true")).contains("Read-only file system");
      }
      List<String> stores = storeIds();
      Path store = podman.volume(LIAR + "-store");
      podman.run("podman stop " + container(LIAR) + " && cp -a " + store + " old");
      for (String replica : layout.replicaNames()) {
        String id = "podman inspect --format '{{.Id}}' " + container(replica);
        String earlier = podman.run(id);
        start(replica);
        assertThat(podman.run(id)).isNotEqualTo(earlier);
      }
      commitEverywhere(initiator, manager);
      for (String replica : layout.replicaNames()) {
        assertThat(exec(replica, "bftdc tx show " + before)).contains("committed");
      }
      assertThat(storeIds()).isEqualTo(stores);

      aChangedGroupFileIsTakenUp();
      aBlankOrOldStoreIsRefused(store);
    }
  }

  private List<String> storeIds() throws Exception {
    List<String> ids = new ArrayList<>();
    for (String replica : layout.replicaNames()) {
      ids.add(podman.run("grep ^store " + podman.volume(replica + "-markers") + "/*.generation"));
    }
    return ids;
  }

  private void aChangedGroupFileIsTakenUp() throws Exception {
    Commands.keygen(dir, "newcomer", "participant", new Ports().nextUrl());
    Path mounted = podman.volume("bftdc-group").resolve("group.conf");
    Path next = mounted.resolveSibling("next");
    Commands.bftdc(0, "group", "--out", next, mounted, dir.resolve("newcomer/newcomer.card"));
    // The kubelet, too, swaps a link.
    podman.run("chmod 644 " + next + " && ln -sf next " + mounted);
    Eventually.holds(() -> assertThat(exec(LIAR, "bftdc status || true")).contains("newcomer"));
  }

  private void aBlankOrOldStoreIsRefused(Path store) throws Exception {
    podman.run("podman stop " + container(LIAR) + " && rm -r " + store + "/*");
    assertThat(init(LIAR)).contains("has had a store before");
    assertRefused("there is no store");
    podman.run("podman pod rm -f " + LIAR + "-pod-0 && cp -a old/. " + store);
    assertRefused("is an old copy");
  }

  private void assertRefused(String why) throws Exception {
    start(LIAR);
    Eventually.holds(() -> assertThat(podman.run("podman logs " + container(LIAR))).contains(why));
  }

  private void buildImage() throws Exception {
    podman.run(
        """
        tar xzf '%s' --one-top-level=archive --strip-components 1
        '%s' | podman import -c 'ENV PATH=/opt/java/bin:/usr/bin' - base
        podman build --pull-never --build-arg BASE=base -t bftdc:0.2.0 archive"""
            .formatted(
                System.getProperty("bftdc.archive"),
                Path.of("src/test/podman/base-image").toAbsolutePath()));
  }

  private String commitEverywhere(Initiator initiator, TestbedNode manager) throws Exception {
    for (String replica : layout.replicaNames()) {
      awaitHealthy(replica);
    }
    try (Transaction transaction = initiator.begin(Duration.ofMinutes(2))) {
      transaction.call(
          manager.address("bank-0", Parties.SERVICE), Parties.ACTION, Parties.body("work"));
      transaction.commit(Duration.ofMinutes(2));
      for (String replica : layout.replicaNames()) {
        Eventually.holds(
            () ->
                assertThat(exec(replica, "bftdc tx show " + transaction.id()))
                    .contains("committed"));
      }
      return transaction.id();
    }
  }

  private void awaitHealthy(String node) throws Exception {
    Eventually.holds(
        () ->
            assertThat(
                    podman.run("curl -sk --noproxy '*' " + cluster.url(node) + "/health || true"))
                .isEqualTo("ok"));
  }

  private static String container(String node) {
    return node + "-pod-0-node";
  }

  private String exec(String node, String command) throws Exception {
    return podman.run(
        "podman exec -e BFTDC_JAVA_OPTS=-XX:TieredStopAtLevel=1 "
            + container(node)
            + " "
            + command);
  }

  private String init(String replica) throws Exception {
    podman.play(manifests(replica, "replica-init.yaml"));
    podman.run("podman wait " + replica + "-init-node");
    return podman.run(
        "podman logs " + replica + "-init-node && podman pod rm -f " + replica + "-init");
  }

  private void start(String node) throws Exception {
    podman.play(manifests(node, role(node) + "/node.yaml"));
  }

  private static String role(String node) {
    return node.equals(GATEWAY) ? "gateway" : "replica";
  }

  private String manifests(String node, String workload) throws IOException {
    Path folder = dir.resolve("p/archive/kubernetes");
    String group =
        "{apiVersion: v1, kind: ConfigMap, metadata: {name: bftdc-group}, data: {group.conf: %s}}"
            .formatted(Json.MAPPER.writeValueAsString(Files.readString(layout.groupFile())));
    String volumes = Files.readString(folder.resolve(role(node) + "/volumes.yaml"));
    // Podman refuses a claim that exists, so only the ConfigMap, which comes first, is repeated.
    String shipped =
        (claimed.add(node) ? volumes : volumes.substring(0, volumes.indexOf("---")))
            + "---\n"
            + Files.readString(folder.resolve(workload));
    return String.join(
        "\n---\n",
        group,
        shipped
            .replace("bftdc-" + role(node), node)
            .replace("0.0.0.0", "127.0.0.1")
            .replace("8401", Integer.toString(URI.create(cluster.url(node)).getPort()))
            .replace("http://server:8080", layout.servers().get(0))
            .replace("= server", "= 127.0.0.1")
            .replaceAll("(?m)^( *)automountServiceAccountToken", "$1hostNetwork: true\n$0"));
  }
}
