package org.bftdc.internal.testbed.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.File;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.function.IntConsumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.bftdc.internal.coordinator.cli.Main;
import org.bftdc.internal.runtime.settings.InvalidConfigException;
import org.bftdc.internal.simulator.liar.Fault;
import org.jspecify.annotations.Nullable;

/** A demo's nodes as child processes. Closing it, or the end of this JVM, stops them all. */
public final class Processes implements AutoCloseable {
  /**
   * Many small JVMs on few cores start sooner, and run faster for minutes, without the C2 compiler.
   */
  public static final List<String> QUICK_JVM =
      List.of("-Xmx256m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-XX:-UsePerfData");

  public static final List<String> FULL_JVM =
      List.of("-Xmx256m", "-XX:+UseSerialGC", "-XX:-UsePerfData");

  private final Cluster cluster;
  private final Layout layout;
  private final @Nullable Fault fault;
  private final List<String> jvm;
  private final Function<String, List<String>> prefix;
  private final Map<String, Process> children = new LinkedHashMap<>();
  private final Map<String, String> classPaths = new HashMap<>();
  private final Thread hook = new Thread(this::stopAll);
  private boolean closed;

  /**
   * {@code prefix} gives what goes before a node's command; it must end by becoming that command.
   */
  public Processes(
      Cluster cluster,
      @Nullable Fault fault,
      List<String> jvm,
      Function<String, List<String>> prefix) {
    this.prefix = prefix;
    this.cluster = cluster;
    this.layout = cluster.layout();
    this.fault = fault;
    this.jvm = jvm;
    Runtime.getRuntime().addShutdownHook(hook);
  }

  /** From its next start, the node runs this build of bftdc instead of the present JVM's. */
  public void runFrom(String node, String classPath) {
    classPaths.put(node, classPath);
  }

  /** Runs the node in the foreground, from any folder. */
  public List<String> command(String node) {
    List<String> command = java(node);
    command.addAll(List.of(DemoNode.class.getName(), layout.dir().toString(), node));
    if (fault != null && Layout.culprit(fault).equals(node)) {
      command.add(fault.name());
    }
    return command;
  }

  /** What {@code bftdc} prints in the node's folder and on its host, whose loopback is its own. */
  public byte[] output(String node, String... arguments) throws IOException, InterruptedException {
    List<String> command = java(node);
    command.add(Main.class.getName());
    command.addAll(List.of(arguments));
    Process process =
        new ProcessBuilder(command)
            .directory(layout.folder(node).toFile())
            .redirectError(ProcessBuilder.Redirect.INHERIT)
            .start();
    byte[] output = process.getInputStream().readAllBytes();
    if (process.waitFor() != 0) {
      throw new IOException("'bftdc " + String.join(" ", arguments) + "' failed for " + node);
    }
    return output;
  }

  private List<String> java(String node) {
    List<String> command = new ArrayList<>(prefix.apply(node));
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(jvm);
    command.add("-cp");
    command.add(
        Stream.of(
                classPaths
                    .getOrDefault(node, System.getProperty("java.class.path"))
                    .split(File.pathSeparator))
            .map(entry -> Path.of(entry).toAbsolutePath().toString())
            .collect(Collectors.joining(File.pathSeparator)));
    return command;
  }

  /** Starts nodes and waits until each is healthy, telling the listener how many are. */
  public void start(Collection<String> nodes, IntConsumer progress)
      throws IOException, InterruptedException {
    for (String node : nodes) {
      int port = URI.create(cluster.url(node)).getPort();
      if (!Ports.free(port)) {
        throw new IOException(
            "the port "
                + port
                + " of "
                + node
                + " is taken; is it still running? Otherwise change its url in "
                + layout.groupFile());
      }
    }
    for (String node : nodes) {
      launch(node);
    }

    int ready = 0;
    for (String node : nodes) {
      if (!cluster.awaitHealthy(node, () -> alive(node))) {
        throw notStarted(node);
      }
      progress.accept(++ready);
    }
  }

  private IOException notStarted(String node) throws IOException {
    List<String> lines =
        new String(Files.readAllBytes(layout.log(node)), UTF_8)
            .lines()
            .filter(line -> !line.startsWith("\t") && !line.startsWith(" "))
            .toList();
    String problem =
        node
            + " did not start (see "
            + layout.log(node)
            + "): "
            + (lines.isEmpty()
                ? "it said nothing"
                : lines.get(lines.size() - 1).replaceFirst("^bftdc: ", ""));
    return !alive(node) && child(node).exitValue() == 2
        ? new InvalidConfigException(problem)
        : new IOException(problem);
  }

  private synchronized void launch(String node) throws IOException {
    if (closed) {
      throw new InterruptedIOException("stopped");
    }
    ProcessBuilder builder =
        new ProcessBuilder(command(node))
            .directory(layout.folder(node).toFile())
            .redirectErrorStream(true)
            .redirectOutput(ProcessBuilder.Redirect.appendTo(layout.log(node).toFile()));
    builder.environment().put(DemoNode.TETHERED, "1");
    children.put(node, builder.start());
  }

  private synchronized Process child(String node) {
    return requireNonNull(children.get(node));
  }

  synchronized boolean hasStarted(String node) {
    return children.containsKey(node);
  }

  public long pid(String node) {
    return child(node).pid();
  }

  public boolean alive(String node) {
    return child(node).isAlive();
  }

  /** Whether the node ends within that time. */
  public boolean awaitExit(String node, Duration timeout) throws InterruptedException {
    return child(node).waitFor(timeout.toMillis(), TimeUnit.MILLISECONDS);
  }

  /** kill -9, for all of them at once. */
  public void kill(Collection<String> nodes) throws InterruptedException {
    nodes.forEach(node -> child(node).toHandle().destroyForcibly());
    for (String node : nodes) {
      child(node).waitFor();
    }
  }

  /** Whether a node that is started ends by itself within that time. If not, it is killed. */
  public boolean startAndAwaitExit(String node, Duration timeout)
      throws IOException, InterruptedException {
    launch(node);
    boolean ended = awaitExit(node, timeout);
    kill(List.of(node));
    return ended;
  }

  /** What is done while a node is frozen. */
  public interface Meanwhile {
    void run() throws IOException, InterruptedException;
  }

  /** Freezes a node for a while, as a long pause of its machine would. */
  public void pause(String node, Duration time) throws IOException, InterruptedException {
    pause(node, () -> Thread.sleep(time.toMillis()));
  }

  public void pause(String node, Meanwhile work) throws IOException, InterruptedException {
    signal("STOP", node);
    try {
      work.run();
    } finally {
      signal("CONT", node);
    }
  }

  private void signal(String name, String node) throws IOException, InterruptedException {
    if (new ProcessBuilder("sh", "-c", "kill -" + name + " " + pid(node)).start().waitFor() != 0) {
      throw new IOException("cannot send SIG" + name + " to " + node);
    }
  }

  private synchronized void stopAll() {
    closed = true;
    children.values().forEach(Process::destroy);
    long deadline = System.nanoTime() + Duration.ofSeconds(8).toNanos();
    for (Process child : children.values()) {
      child
          .onExit()
          .completeOnTimeout(child, deadline - System.nanoTime(), TimeUnit.NANOSECONDS)
          .join();
      child.destroyForcibly().onExit().join();
    }
  }

  @Override
  public void close() {
    stopAll();
    Shutdown.forget(hook);
  }
}
