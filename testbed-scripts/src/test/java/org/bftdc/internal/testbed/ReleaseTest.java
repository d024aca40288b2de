package org.bftdc.internal.testbed;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.tools.ToolProvider;
import org.bftdc.initiator.Outcome;
import org.bftdc.internal.bank.Audit;
import org.bftdc.internal.bank.Client;
import org.bftdc.internal.bank.Load;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.runtime.store.NodeStore;
import org.bftdc.internal.testbed.cluster.Cluster;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.Newcomers;
import org.bftdc.internal.testbed.cluster.Ports;
import org.bftdc.internal.testbed.cluster.Processes;
import org.bftdc.internal.testkit.Bftdc;
import org.bftdc.internal.testkit.Build;
import org.bftdc.internal.testkit.Cli;
import org.bftdc.internal.testkit.Eventually;
import org.bftdc.internal.testkit.Manual;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Assertions;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** This code beside the releases, which testbed-scripts/release-tests has built. */
@Tag("release")
class ReleaseTest {
  enum Release {
    FIRST,
    SECOND;

    Path folder() {
      return Path.of(System.getProperty("bftdc.releases", ""), name().toLowerCase(Locale.ROOT));
    }

    Build build() {
      return Build.of(name().toLowerCase(Locale.ROOT), folder());
    }
  }

  private static final Build FIRST = Release.FIRST.build();
  private static final Build SECOND = Release.SECOND.build();
  private static final Build NEW = Build.CURRENT;
  private static final Duration TIMEOUT = Duration.ofSeconds(120);

  @TempDir static Path groups;
  @TempDir Path dir;
  private final Map<String, Build> builds = new ConcurrentHashMap<>();
  private Layout layout;
  private Cluster cluster;
  private Processes processes;

  /** Copies the keys, files and stores that the release made, with some history in them. */
  private void found(Release release, int replicas) throws Exception {
    Path group = groups.resolve(release + "-" + replicas);
    if (!Files.exists(group)) {
      command(
          release.build(), "demo --dir made --participants 2 --transfers 3 --replicas " + replicas);
      Files.move(dir.resolve("made"), group);
    }
    run(List.of("cp", "-a", group.toString(), "demo"), 0);
    layout = Layout.find(dir.resolve("demo")).orElseThrow();
    cluster = new Cluster(layout);
    processes =
        new Processes(cluster, null, Processes.QUICK_JVM, node -> builds.get(node).prefix());
  }

  private void start(Build build, List<String> nodes) throws Exception {
    for (String node : nodes) {
      builds.put(node, build);
      processes.runFrom(node, build.classPath());
    }
    processes.start(nodes, ready -> {});
  }

  @AfterEach
  void stop() {
    if (processes != null) {
      processes.close();
    }
  }

  private String command(Build build, String arguments) throws Exception {
    return java(build, "org.bftdc.internal.coordinator.cli.Main " + arguments, 0);
  }

  private String java(Build build, String arguments, int status) throws Exception {
    List<String> command = build.java();
    command.addAll(List.of(arguments.split(" ")));
    return run(command, status);
  }

  private String run(List<String> command, int status) throws Exception {
    Path output = Files.createTempFile(dir, "output", ".txt");
    Process process =
        new ProcessBuilder(command)
            .directory(dir.toFile())
            .redirectErrorStream(true)
            .redirectOutput(output.toFile())
            .start();
    try {
      assertThat(process.waitFor(5, TimeUnit.MINUTES)).as("%s", command).isTrue();
    } finally {
      process.destroy();
    }
    assertThat(process.exitValue()).as(Files.readString(output)).isEqualTo(status);
    return Files.readString(output);
  }

  private void assertClean(Map<String, Outcome> told) throws InterruptedException {
    Audit audit = cluster.audit(told, TIMEOUT);
    assertThat(audit.clean()).as("%s", audit).isTrue();
  }

  /** Every fifth transfer is an overdraft; all others must commit. */
  private void assertTransfers() throws Exception {
    Load load = cluster.load(5, 1000);
    List<Load.Sample> samples = new CopyOnWriteArrayList<>();
    load.run(2, 20, samples::add);

    assertThat(samples)
        .hasSize(20)
        .allSatisfy(
            sample ->
                assertThat(sample.receipt().outcome())
                    .as("%s", sample)
                    .isEqualTo(sample.overdraft() ? Outcome.ABORTED : Outcome.COMMITTED));
    assertClean(load.told());
  }

  @Test
  void aGroupOfBothReleasesAndThisCodeCommits() throws Exception {
    found(Release.FIRST, 4);
    start(FIRST, List.of("replica-0", "replica-1", "bank-0", Layout.MANAGER));
    start(SECOND, List.of("replica-2"));
    start(NEW, List.of("replica-3", "bank-1"));
    assertTransfers();

    // Each quorum now needs a replica of each of the three.
    processes.kill(List.of("replica-0", Layout.MANAGER));
    start(NEW, List.of(Layout.MANAGER));
    assertTransfers();

    // The first release goes on with a store that this code has written.
    processes.kill(List.of("replica-2", "replica-3"));
    start(FIRST, List.of("replica-3"));
    start(NEW, List.of("replica-0"));
    assertTransfers();
  }

  @Test
  void aGroupOfTheSecondReleaseAndThisCodeCommitsInFormatTwo() throws Exception {
    found(Release.SECOND, 4);
    assertThat(Files.readString(layout.groupFile())).contains("format = 2");
    // With three replicas, each quorum needs both kinds.
    start(SECOND, List.of("replica-0", "replica-1", "bank-0", Layout.MANAGER));
    start(NEW, List.of("replica-2", "bank-1"));
    assertTransfers();

    // The release reads the store of a killed replica of this code, and its note of the clock.
    processes.kill(List.of("replica-2", Layout.MANAGER));
    assertThat(new NodeStore(layout.config("replica-2"), "replica").generation().latestTime())
        .isPositive();
    start(SECOND, List.of("replica-2"));
    processes.kill(List.of("replica-0"));
    start(NEW, List.of("replica-0", Layout.MANAGER));
    assertTransfers();
  }

  /** Runs the commands of a section of the manual in the demo's folder. */
  private void follow(String section, String start, Map<String, String> words) throws Exception {
    String block =
        Manual.blocks(
                Manual.section(Files.readString(Path.of("../docs/upgrade.md")), section), "sh")
            .stream()
            .filter(text -> text.startsWith(start))
            .findFirst()
            .orElseThrow();
    for (String line : block.lines().toList()) {
      String arguments =
          Stream.of(line.split(" "))
              .skip(1)
              .map(word -> words.getOrDefault(word, word))
              .collect(Collectors.joining(" "));
      java(NEW, "org.bftdc.internal.coordinator.cli.Main " + arguments, 0);
    }
  }

  private void restart(String node) throws Exception {
    ProcessHandle.of(processes.pid(node)).orElseThrow().destroy();
    assertThat(processes.awaitExit(node, TIMEOUT)).isTrue();
    start(NEW, List.of(node));
  }

  @Test
  void aReleasedGroupMovesNodeByNodeToThisReleaseAndThenToFormatTwoUnderLoad() throws Exception {
    found(Release.FIRST, 4);
    start(FIRST, layout.nodes());
    Load load = cluster.load(0, 1000);
    List<Load.Sample> samples = new CopyOnWriteArrayList<>();
    load.run(1, 1, samples::add);
    String early = samples.get(0).receipt().transaction();
    command(FIRST, "receipt " + early + " -c demo/manager/node.conf -o released.json");
    Map<String, String> words = new HashMap<>(Map.of("group.conf", "demo/group.conf"));

    AtomicBoolean more = new AtomicBoolean(true);
    CompletableFuture<Void> traffic =
        CompletableFuture.runAsync(
            () ->
                Assertions.assertDoesNotThrow(
                    () ->
                        load.run(
                            2,
                            more::get,
                            sample -> {
                              samples.add(sample);
                              LockSupport.parkNanos(Duration.ofMillis(100).toNanos());
                            })));
    try {
      for (String node : layout.nodes()) {
        words.putAll(
            Map.of("node.conf", "demo/" + node + "/node.conf", "before-upgrade", node + ".backup"));
        if (Layout.roleOf(node) == Role.REPLICA) {
          follow("Steps", "bftdc backup", words);
        } else if (node.equals("bank-0")) {
          assertThat(samples).allMatch(sample -> sample.receipt().outcome() == Outcome.COMMITTED);
        }
        restart(node);
        follow("Steps", "bftdc doctor", words);
      }
      // A transfer cannot commit while one of its parties restarts. From here on all must.
      Eventually.holds(
          () ->
              assertThat(samples.stream().skip(samples.size() - 5))
                  .allMatch(sample -> sample.receipt().outcome() == Outcome.COMMITTED));
      int settled = samples.size();
      cluster.holdPrepared("bank-0", Instant.now().plus(Duration.ofHours(1)));
      Eventually.holds(() -> assertThat(samples.size()).isGreaterThan(settled + 2));
      follow("Steps", "bftdc group", words);
      assertThat(cluster.operator("bank-0").list(0))
          .anyMatch(row -> row.state().equals("in-doubt"));
      cluster.holdPrepared("bank-0", Instant.EPOCH);
      start(NEW, Newcomers.join(layout, 1, List.of("replica-0"), Instant.now().plusSeconds(3_600)));
      Newcomers.takeOver(layout, Instant.now().plusSeconds(10));
      Eventually.holds(
          () ->
              assertThat(cluster.stats("replica-4").count(Milestone.COMMIT_DECIDED)).isPositive());
      more.set(false);
      traffic.join();
      assertThat(samples.subList(settled, samples.size()))
          .allMatch(sample -> sample.receipt().outcome() == Outcome.COMMITTED);
    } finally {
      more.set(false);
    }
    assertClean(load.told());
    assertThat(Cli.run(0, "verify", dir.resolve("released.json"), "-g", layout.groupFile()))
        .contains("was committed", "does not show");
    Cli.run(
        0,
        "receipt",
        early,
        "-c",
        layout.configFile("replica-1"),
        "-o",
        dir.resolve("stored.json"));
    assertThat(Cli.run(0, "verify", dir.resolve("stored.json"), "-g", layout.groupFile()))
        .contains("in set 1")
        .doesNotContain("does not show");
    assertThat(
            java(
                FIRST,
                "org.bftdc.internal.coordinator.cli.Main replica --config demo/replica-1/node.conf",
                2))
        .contains("group.conf:2: 'format' must be 1");
  }

  @ParameterizedTest
  @CsvSource({"FIRST, 1", "FIRST, 4", "SECOND, 1", "SECOND, 4"})
  void storesThatAReleaseLeftAtACrashOpenWhole(Release release, int replicas) throws Exception {
    found(release, replicas);
    start(release.build(), layout.nodes());
    Load load = cluster.load(0, 1000);
    List<Load.Sample> before = new CopyOnWriteArrayList<>();
    load.run(2, 10, before::add);
    // One bank dies prepared, as the outcome reaches it; all others with transfers under way.
    cluster.haltAt("bank-0", "on-outcome");
    CompletableFuture<Void> traffic =
        CompletableFuture.runAsync(
            () -> Assertions.assertDoesNotThrow(() -> load.run(4, 40, sample -> {})));
    assertThat(processes.awaitExit("bank-0", TIMEOUT)).isTrue();
    processes.kill(layout.nodes());
    traffic.join();

    start(NEW, layout.nodes());

    assertClean(load.told());
    assertThat(cluster.stats("bank-0").count(Milestone.RESTORED)).isPositive();
    Client client = new Client(cluster.soap(Layout.MANAGER));
    for (Load.Sample sample : before) {
      assertThat(sample.receipt().outcome()).isEqualTo(Outcome.COMMITTED);
      assertThat(client.transfer(sample.transfer())).isEqualTo(sample.receipt());
    }
    Path receipt = dir.resolve("receipt.json");
    String tx = before.get(0).receipt().transaction();
    Cli.run(0, "receipt", tx, "-c", layout.configFile("replica-0"), "-o", receipt);
    assertThat(Cli.run(0, "verify", receipt, "--group", layout.groupFile())).contains("commit");
    assertTransfers();
  }

  @Test
  void aProgramCompiledAgainstEachReleaseRunsUnchanged() throws Exception {
    String program = compileTheExampleOf(Release.FIRST);
    Ports ports = new Ports();
    Map<String, String> roles =
        Map.of(
            "one",
            "replica",
            "shop",
            "initiator",
            "bank-a",
            "participant",
            "bank-b",
            "participant");
    for (String name : roles.keySet()) {
      String url = "https://127.0.0.1:" + ports.next();
      command(
          FIRST,
          "keygen --role %s --name %s --url %s --dir %2$s".formatted(roles.get(name), name, url));
    }
    command(
        FIRST,
        "group --out group.conf one/one.card shop/shop.card bank-a/bank-a.card bank-b/bank-b.card");
    for (String name : roles.keySet()) {
      Files.copy(dir.resolve("group.conf"), dir.resolve(name + "/group.conf"));
    }
    command(FIRST, "init --config one/node.conf");
    String main = "org.bftdc.example.Main ";

    try (Bftdc replica = new Bftdc(dir, "replica", "--config", dir.resolve("one/node.conf"))) {
      Eventually.holds(() -> assertThat(replica.output()).contains("is serving"));
      assertThat(java(with(program, FIRST), main + 100, 0))
          .contains("bank-a has 900, bank-b has 1100");
      assertThat(java(with(program, NEW), main + 100, 0))
          .contains("bank-a has 800, bank-b has 1200");
      assertThat(java(with(program, NEW), main + 5000, 1))
          .contains("rolled back", "bank-a has 800, bank-b has 1200");

      program = compileTheExampleOf(Release.SECOND);
      assertThat(java(with(program, SECOND), main + 100, 0))
          .contains("bank-a has 700, bank-b has 1300");
      assertThat(java(with(program, NEW), main + 100, 0))
          .contains("bank-a has 600, bank-b has 1400");
    }
  }

  private static Build with(String program, Build build) {
    return new Build(program + build.classPath(), List.of());
  }

  /** Returns the start of a class path. The Axis2 repository beside it has the released module. */
  private String compileTheExampleOf(Release release) throws IOException {
    Path classes = Files.createDirectories(dir.resolve("example/" + release));
    List<String> arguments = new ArrayList<>(List.of("-d", classes.toString(), "-cp"));
    try (Stream<Path> jars = Files.list(Path.of(release.build().classPath()).getParent());
        Stream<Path> sources = Files.walk(release.folder().resolve("example/src/main/java"))) {
      arguments.add(String.join(File.pathSeparator, jars.map(Path::toString).toList()));
      sources.map(Path::toString).filter(name -> name.endsWith(".java")).forEach(arguments::add);
    }
    assertThat(
            ToolProvider.getSystemJavaCompiler()
                .run(null, null, null, arguments.toArray(String[]::new)))
        .isZero();
    String service = "axis2/services/Accounts/META-INF/services.xml";
    copy(release, "example/src/main/" + service, service);
    copy(release, "participant-handlers/target/bftdc-module.jar", "axis2/modules/bftdc.mar");
    return classes + File.pathSeparator;
  }

  private void copy(Release release, String released, String target) throws IOException {
    Path file = dir.resolve("example").resolve(target);
    Files.createDirectories(file.getParent());
    Files.copy(release.folder().resolve(released), file, StandardCopyOption.REPLACE_EXISTING);
  }
}
