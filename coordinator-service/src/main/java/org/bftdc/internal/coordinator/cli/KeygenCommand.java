package org.bftdc.internal.coordinator.cli;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.bftdc.internal.runtime.config.Card;
import org.bftdc.internal.runtime.config.GroupFile;
import org.bftdc.internal.runtime.config.Urls;
import org.bftdc.internal.runtime.keys.Identity;
import org.bftdc.internal.runtime.keys.KeyMaker;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/** {@code bftdc keygen}. */
@Command(
    name = "keygen",
    sortOptions = false,
    description =
        "Make a node's private key and its configuration, and the public card to give to the others.")
public final class KeygenCommand implements Subcommand {
  @Spec @Nullable CommandSpec spec;

  @Option(names = "--name", required = true, description = "The node's name in the group.")
  String name = "";

  @Option(
      names = "--role",
      required = true,
      split = ",",
      paramLabel = "ROLE",
      description = "replica; or initiator, participant or both.")
  List<String> roles = new ArrayList<>();

  @Option(
      names = "--url",
      required = true,
      description = "Where the others reach the node, such as http://host:8401.")
  String url = "";

  @Option(
      names = "--dir",
      paramLabel = "DIR",
      description = "The node's folder (default: this one).")
  Path dir = Path.of("");

  @Override
  public Integer call() throws IOException {
    Identity identity = check("--name", () -> KeyMaker.make(name));
    String base = check("--url", () -> Urls.base(url));
    Card card =
        check(
            "--role",
            () ->
                Card.of(
                    name,
                    roles.stream().map(Card::role).collect(Collectors.toSet()),
                    base,
                    identity.certificate()));
    Path key = Files.createDirectories(dir.toAbsolutePath()).resolve("node.key");
    Path config = dir.resolve("node.conf");
    if (Files.exists(key)) {
      throw new IOException(key + " exists, and a key is never replaced; use another --dir");
    }
    identity.write(key);
    if (!Files.exists(config)) {
      try (InputStream template =
          requireNonNull(KeygenCommand.class.getResourceAsStream("node.conf"))) {
        Files.copy(template, config);
      }
    }
    Path cardFile = Files.writeString(dir.resolve(name + ".card"), GroupFile.text(List.of(card)));
    System.out.println(
        "Made the private key "
            + dir.resolve("node.key")
            + ", which stays here, and the configuration "
            + config
            + ".");
    System.out.println("Give " + cardFile + " to whoever runs 'bftdc group'.");
    return 0;
  }

  private <T> T check(String option, Supplier<T> value) {
    try {
      return value.get();
    } catch (IllegalArgumentException e) {
      throw new ParameterException(
          requireNonNull(spec).commandLine(), option + ": " + e.getMessage(), e);
    }
  }
}
