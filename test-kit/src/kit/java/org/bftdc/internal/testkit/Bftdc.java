package org.bftdc.internal.testkit;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.bftdc.internal.coordinator.cli.Main;

/** The bftdc command as a process of its own. */
public final class Bftdc implements AutoCloseable {
  public final Process process;
  private final Path output;

  /** Without the class archive, whose option makes the JVM itself write to standard error. */
  public static List<String> command(Object... arguments) {
    return commandOf(new Build(Build.CURRENT.classPath(), List.of()), arguments);
  }

  private static List<String> commandOf(Build build, Object... arguments) {
    List<String> command = build.java();
    command.add(Main.class.getName());
    Stream.of(arguments).map(String::valueOf).forEach(command::add);
    return command;
  }

  public Bftdc(Path dir, Object... arguments) throws IOException {
    output = Files.createTempFile(dir, "output", ".txt");
    process =
        new ProcessBuilder(commandOf(Build.CURRENT, arguments))
            .redirectErrorStream(true)
            .redirectOutput(output.toFile())
            .start();
  }

  /** Runs it to its end, checks its exit status, and returns what it printed. */
  public static String run(int status, Path dir, Object... arguments) throws Exception {
    try (Bftdc command = new Bftdc(dir, arguments)) {
      return command.await(status);
    }
  }

  public String await(int status) throws Exception {
    assertThat(process.waitFor(8, TimeUnit.MINUTES)).as(output()).isTrue();
    assertThat(process.exitValue()).as(output()).isEqualTo(status);
    return output();
  }

  public String output() throws IOException {
    return Files.readString(output);
  }

  @Override
  public void close() {
    process.destroy();
    process.onExit().join();
  }
}
