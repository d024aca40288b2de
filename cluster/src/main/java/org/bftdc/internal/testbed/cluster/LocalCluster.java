package org.bftdc.internal.testbed.cluster;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.simulator.liar.Fault;
import org.jspecify.annotations.Nullable;

/** A demo group brought up on this machine, with its folder and its database server. */
public final class LocalCluster implements AutoCloseable {
  private final Workspace workspace;
  private final Thread hook = new Thread(this::interrupted);
  private volatile @Nullable DatabaseServer database;
  private volatile @Nullable Processes processes;
  private volatile @Nullable Cluster cluster;
  private volatile @Nullable OneJvm inThisJvm;
  private volatile @Nullable OtherJvm inOtherJvm;
  private volatile @Nullable String classPath;
  private volatile boolean stopIsNormal;

  public LocalCluster(@Nullable Path dir) throws IOException {
    workspace = Workspace.open(dir);
    Runtime.getRuntime().addShutdownHook(hook);
  }

  /** The processes that start from now on run that checkout's build. */
  public void runFrom(Path checkout) {
    classPath = classPathOf(checkout);
  }

  static String classPathOf(Path checkout) {
    return checkout.toAbsolutePath().resolve("testbed-scripts/target/lib/*").toString();
  }

  /** That of the group files which the checkout's own demo makes. Asking also builds it. */
  public static int formatOf(Path checkout) throws IOException, InterruptedException {
    Process help =
        new ProcessBuilder(checkout.toAbsolutePath().resolve("bftdc").toString(), "demo", "--help")
            .redirectError(ProcessBuilder.Redirect.INHERIT)
            .start();
    String options = new String(help.getInputStream().readAllBytes(), StandardCharsets.UTF_8);
    if (help.waitFor() != 0) {
      throw new IOException("the checkout " + checkout + " does not build");
    }
    return options.contains("--format") ? 2 : 1;
  }

  public Path dir() {
    return workspace.dir();
  }

  private void prepare(Layout layout) throws IOException, InterruptedException {
    boolean ownServer =
        Files.exists(dir().resolve(layout.resource().label()))
            || !Files.exists(layout.jdbcUrlFile(layout.banks().get(0)));
    if (layout.resource().isServer() && ownServer) {
      database = layout.resource().start(layout);
    }
    cluster = new Cluster(layout);
  }

  /** Starts every node of a layout that has been created, in this JVM. */
  public void startInThisJvm(Layout layout, @Nullable Fault fault)
      throws IOException, InterruptedException {
    prepare(layout);
    OneJvm nodes = new OneJvm(layout);
    inThisJvm = nodes;
    nodes.startAll(fault);
  }

  /** The same in another checkout's JVM. */
  public void startIn(OtherJvm jvm, Layout layout) throws IOException, InterruptedException {
    prepare(layout);
    jvm.start(layout);
    inOtherJvm = jvm;
  }

  /** Starts every node of a layout that has been created, each as a process. */
  public void start(Layout layout, @Nullable Fault fault, List<String> jvm)
      throws IOException, InterruptedException {
    start(layout, fault, jvm, node -> List.of());
  }

  /** The same, with something before each node's command. */
  public void start(
      Layout layout, @Nullable Fault fault, List<String> jvm, Function<String, List<String>> prefix)
      throws IOException, InterruptedException {
    try {
      layout.prepareFor(fault);
      prepare(layout);
      processes = new Processes(cluster(), fault, jvm, prefix);
      String other = classPath;
      if (other != null) {
        layout.nodes().forEach(node -> processes().runFrom(node, other));
      }
      Progress progress = new Progress("nodes are up", layout.nodes().size());
      processes().start(layout.nodes(), ready -> progress.step());
    } catch (IOException e) {
      if (!Shutdown.begun()) {
        keep();
      }
      throw e;
    }
  }

  public Cluster cluster() {
    return requireNonNull(cluster);
  }

  public Processes processes() {
    return requireNonNull(processes);
  }

  public Optional<DatabaseServer> database() {
    return Optional.ofNullable(database);
  }

  /** Leaves even a temporary folder, for its logs. */
  public void keep() {
    workspace.keep();
  }

  /** Starts the replicas that have joined since the last call, and tells whether there were any. */
  public boolean startNewcomers() throws IOException, InterruptedException {
    List<String> newcomers =
        cluster().layout().replicaNames().stream()
            .filter(name -> !processes().hasStarted(name))
            .toList();
    processes().start(newcomers, ready -> {});
    return !newcomers.isEmpty();
  }

  /** From now on SIGINT or SIGTERM ends the process with status 0. */
  public void expectSignal() {
    stopIsNormal = true;
  }

  private void interrupted() {
    try {
      stop();
    } catch (IOException e) {
      System.err.println("bftdc: " + Errors.cause(e));
    }
    if (stopIsNormal) {
      Runtime.getRuntime().halt(0);
    }
  }

  private void stop() throws IOException {
    Optional.ofNullable(processes).ifPresent(Processes::close);
    Optional.ofNullable(inThisJvm).ifPresent(OneJvm::close);
    OtherJvm other = inOtherJvm;
    try {
      if (other != null) {
        other.stop();
      }
    } catch (IOException e) {
      // Ctrl-C reaches the other JVM too.
      if (!Shutdown.begun()) {
        throw e;
      }
    } finally {
      database().ifPresent(DatabaseServer::close);
      Files.deleteIfExists(dir().resolve("demo.json"));
      workspace.close();
    }
  }

  @Override
  public void close() throws IOException {
    if (Shutdown.forget(hook)) {
      stop();
    }
  }
}
