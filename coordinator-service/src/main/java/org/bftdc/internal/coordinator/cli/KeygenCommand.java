package org.bftdc.internal.coordinator.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.bftdc.internal.runtime.group.Card;
import org.bftdc.internal.runtime.group.GroupFile;
import org.bftdc.internal.runtime.keys.Identity;
import org.bftdc.internal.runtime.keys.KeyMaker;
import org.bftdc.internal.runtime.settings.TextFile;
import org.bftdc.internal.runtime.settings.Urls;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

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
      description =
          "Where the others reach the node, such as https://host:8401. With https it speaks TLS with its own key.")
  String url = "";

  @Option(
      names = "--dir",
      paramLabel = "DIR",
      description = "The node's folder (default: this one).")
  Path dir = Path.of("");

  @Option(
      names = "--key",
      paramLabel = "FILE",
      description =
          "Use this P-256 key and make none: PEM, or a PKCS#12 keystore with its password in BFTDC_KEY_PASSWORD.")
  @Nullable Path ownKey;

  @Override
  public Integer call() throws IOException {
    check("--name", () -> Card.checkName(name));
    String base = check("--url", () -> Urls.base(url));
    Identity identity =
        ownKey == null
            ? KeyMaker.make(name, URI.create(base).getHost())
            : Identity.read(ownKey, System.getenv().getOrDefault("BFTDC_KEY_PASSWORD", ""));
    Card card =
        check(
            "--role",
            () ->
                Card.of(
                    name,
                    roles.stream().map(Card::role).collect(Collectors.toSet()),
                    base,
                    identity.certificate()));
    Files.createDirectories(dir.toAbsolutePath());
    if (ownKey == null) {
      Path key = dir.resolve("node.key");
      if (Files.exists(key)) {
        throw new IOException(
            key
                + " exists, and a key is never replaced; use another --dir, or --key for a new card");
      }
      identity.write(key);
      System.out.println("Made the private key " + key + ", which stays here.");
    }
    Path config = dir.resolve("node.conf");
    if (!Files.exists(config)) {
      TextFile.replace(config, configuration(base));
      System.out.println("Made the configuration " + config + ".");
    }
    Path cardFile = dir.resolve(name + ".card");
    TextFile.replace(cardFile, GroupFile.text(List.of(card)));
    System.out.println("Give " + cardFile + " to whoever runs 'bftdc group'.");
    if (!Urls.secure(base) && !Urls.loopback(base)) {
      System.err.println(
          "bftdc: warning: anyone on the way can read what is sent to "
              + base
              + "; an https url needs no further set-up");
    }
    return 0;
  }

  private String configuration(String base) throws IOException {
    String text;
    try (InputStream template =
        requireNonNull(KeygenCommand.class.getResourceAsStream("node.conf"))) {
      text = new String(template.readAllBytes(), UTF_8);
    }
    int port = Urls.port(URI.create(base));
    // By default, only a node that speaks TLS listens beyond loopback.
    boolean open = Urls.secure(base) && !Urls.loopback(base);
    text =
        text.replace(
            "# listen = 127.0.0.1:8401",
            (open ? "listen = 0.0.0.0:" : "# listen = 127.0.0.1:") + port);
    if (ownKey != null) {
      Path key = ownKey.toAbsolutePath().normalize();
      Path folder = dir.toAbsolutePath().normalize();
      text =
          text.replace(
              "# key = node.key",
              "key = " + (key.startsWith(folder) ? folder.relativize(key) : key));
    }
    return text;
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
