package org.bftdc.internal.testbed.cluster;

import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.bftdc.internal.coordinator.cli.Main;

/**
 * Brings new replicas into a running demo group, with the commands that its operators would use.
 */
public final class Newcomers {
  private Newcomers() {}

  /** Returns their names. They have their stores, and have yet to be started. */
  public static List<String> join(Layout layout, int count, List<String> leavers, Instant at)
      throws IOException {
    int first = layout.replicaNames().size();
    List<String> names =
        IntStream.range(first, first + count).mapToObj(i -> "replica-" + i).toList();
    List<Object> group =
        new ArrayList<>(
            List.of("group", "--out", layout.groupFile(), layout.groupFile(), "--at", at));
    for (String name : names) {
      Path card = layout.folder(name).resolve(name + ".card");
      if (!Files.exists(card)) {
        bftdc(
            List.of(
                "keygen",
                "--role",
                "replica",
                "--name",
                name,
                "--url",
                layout.freeUrl(),
                "--dir",
                layout.folder(name)));
      }
      Files.writeString(layout.configFile(name), Files.readString(layout.configFile(Layout.LIAR)));
      group.add(card);
    }
    leavers.forEach(leaver -> group.addAll(List.of("--remove", leaver)));
    bftdc(group);
    for (String name : names) {
      bftdc(List.of("init", "--config", layout.configFile(name)));
      layout.noteJoined(name);
    }
    return names;
  }

  /** Brings the end of the first set forward, once its successor's replicas run. */
  public static void takeOver(Layout layout, Instant at) throws IOException {
    bftdc(
        List.of(
            "group",
            "--out",
            layout.groupFile(),
            layout.groupFile(),
            "--retire-set",
            1,
            "--at",
            at));
  }

  private static void bftdc(List<Object> arguments) throws IOException {
    StringWriter errors = new StringWriter();
    int status =
        Main.commandLine()
            .setErr(new PrintWriter(errors, true))
            .execute(arguments.stream().map(String::valueOf).toArray(String[]::new));
    if (status != 0) {
      throw new IOException(errors.toString().strip());
    }
  }
}
