package org.bftdc.internal.testkit;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.stream.Stream;
import org.bftdc.internal.bank.Json;
import org.bftdc.internal.coordinator.cli.Main;

/** The bftdc command in this JVM. */
public final class Cli {
  private Cli() {}

  /** Runs it, checks its exit status, and returns what it printed. */
  public static String run(int status, Object... arguments) {
    StringWriter text = new StringWriter();
    PrintWriter out = new PrintWriter(text, true);
    int exit =
        Main.commandLine()
            .setOut(out)
            .setErr(out)
            .execute(Stream.of(arguments).map(String::valueOf).toArray(String[]::new));
    assertThat(exit).as(text.toString()).isEqualTo(status);
    return text.toString();
  }

  public static JsonNode json(Object... arguments) throws IOException {
    return Json.MAPPER.readTree(
        run(0, Stream.concat(Stream.of(arguments), Stream.of("--json")).toArray()));
  }
}
