package org.bftdc.internal.testbed.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.bftdc.internal.coordinator.Logs;

/** A child JVM that runs whole demo groups of another checkout, one after another. */
public final class OtherJvm implements AutoCloseable {
  private final Workspace classes;
  private final Process child;
  private final PrintStream orders;
  private final BufferedReader answers;

  /** Runs in the child, with the other build. It uses only what every release has. */
  public static final class Main {
    private static final String DONE = "done";

    private Main() {}

    /** Starts the demo in each folder that its input names, and stops it at the next line. */
    public static void main(String[] arguments) throws IOException {
      Logs.install();
      BufferedReader in = new BufferedReader(new InputStreamReader(System.in, UTF_8));
      for (String folder; (folder = in.readLine()) != null; ) {
        try (OneJvm nodes = new OneJvm(Layout.find(Path.of(folder)).orElseThrow())) {
          nodes.startAll(null);
          System.out.println(DONE);
          in.readLine();
        }
        System.out.println(DONE);
      }
      System.exit(0);
    }
  }

  /** The checkout must have been built. */
  public OtherJvm(Path checkout) throws IOException {
    classes = Workspace.open(null);
    String name = Main.class.getName().replace('.', '/') + ".class";
    Path copy = classes.dir().resolve(name);
    Files.createDirectories(Objects.requireNonNull(copy.getParent()));
    try (InputStream bytes = Objects.requireNonNull(Main.class.getResourceAsStream("/" + name))) {
      Files.copy(bytes, copy);
    }
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    // The same heap, collector and compilers as on this side.
    ManagementFactory.getRuntimeMXBean().getInputArguments().stream()
        .filter(flag -> flag.startsWith("-X"))
        .forEach(command::add);
    command.addAll(
        List.of(
            "-cp",
            classes.dir() + File.pathSeparator + LocalCluster.classPathOf(checkout),
            Main.class.getName()));
    child =
        new ProcessBuilder(command)
            .directory(classes.dir().toFile())
            .redirectError(ProcessBuilder.Redirect.INHERIT)
            .start();
    orders = new PrintStream(child.getOutputStream(), true, UTF_8);
    answers = child.inputReader(UTF_8);
    // In reverse order at the exit, for a run that a signal ends.
    try (Stream<Path> files = Files.walk(classes.dir())) {
      files.sorted().forEach(file -> file.toFile().deleteOnExit());
    }
  }

  /** Starts every node of a layout that has been created. */
  public void start(Layout layout) throws IOException {
    order(layout.dir().toString());
  }

  /** Stops the nodes that were started last. */
  public void stop() throws IOException {
    order("");
  }

  private void order(String line) throws IOException {
    orders.println(line);
    for (String answer = ""; !Main.DONE.equals(answer); ) {
      answer = answers.readLine();
      if (answer == null) {
        throw new IOException("the JVM of the other checkout has ended");
      }
    }
  }

  @Override
  public void close() throws IOException {
    orders.close();
    child.onExit().completeOnTimeout(child, 10, TimeUnit.SECONDS).join();
    child.destroyForcibly().onExit().join();
    classes.close();
  }
}
