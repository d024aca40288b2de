package org.bftdc.internal.testkit;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.bftdc.internal.coordinator.cli.Main;

/** The bftdc command inside this JVM, for those subcommands that end by themselves. */
public final class Commands {
  private Commands() {}

  /** Checks the exit status, and returns all that was printed. */
  public static String bftdc(int status, Object... arguments) {
    return run(List.of(status), arguments);
  }

  /** For a command that must fail, whether as bad usage or not. */
  public static String failing(Object... arguments) {
    return run(List.of(1, 2), arguments);
  }

  private static String run(List<Integer> statuses, Object... arguments) {
    ByteArrayOutputStream printed = new ByteArrayOutputStream();
    PrintStream out = System.out;
    PrintStream err = System.err;
    int actual;
    try (PrintStream both = new PrintStream(printed, true, UTF_8)) {
      System.setOut(both);
      System.setErr(both);
      actual =
          Main.commandLine()
              .execute(Stream.of(arguments).map(String::valueOf).toArray(String[]::new));
    } finally {
      System.setOut(out);
      System.setErr(err);
    }
    assertThat(actual).as(printed.toString(UTF_8)).isIn(statuses);
    return printed.toString(UTF_8);
  }

  /** Makes the node in a folder of its name, and returns what was printed. */
  public static String keygen(Path dir, String name, String role, String url) {
    return bftdc(
        0, "keygen", "--name", name, "--role", role, "--url", url, "--dir", dir.resolve(name));
  }
}
