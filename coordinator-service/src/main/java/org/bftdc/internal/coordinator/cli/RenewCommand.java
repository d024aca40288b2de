package org.bftdc.internal.coordinator.cli;

import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import org.bftdc.internal.runtime.config.NodeConfig;
import org.bftdc.internal.runtime.group.Card;
import org.bftdc.internal.runtime.group.GroupFile;
import org.bftdc.internal.runtime.keys.Identity;
import org.bftdc.internal.runtime.keys.KeyMaker;
import org.bftdc.internal.runtime.settings.TextFile;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command(name = "renew", description = "Give a node's key a fresh certificate, and write its card.")
public final class RenewCommand implements Subcommand {
  @Mixin ConfigOption config = new ConfigOption();

  @Override
  public Integer call() throws IOException {
    NodeConfig node = config.read();
    Path key = node.keyFile().toRealPath();
    if (Identity.isKeystore(TextFile.bytes(key))) {
      throw new IOException(
          key
              + " is a keystore: renew its certificate with the tool that made it, keeping the key,"
              + " and make the card with 'bftdc keygen --key'");
    }
    String name = node.self().name();
    Identity renewed =
        KeyMaker.renew(node.identity(), name, URI.create(node.self().url()).getHost());
    Path draft = key.resolveSibling(key.getFileName() + ".new");
    Files.deleteIfExists(draft);
    renewed.write(draft);
    Files.setOwner(draft, Files.getOwner(key));
    Files.move(draft, key, StandardCopyOption.ATOMIC_MOVE);
    Path card = config.file.resolveSibling(name + ".card");
    TextFile.replace(
        card,
        GroupFile.text(
            List.of(new Card(node.self(), renewed.certificate(), node.card().pinned()))));
    System.out.println(
        "Renewed the certificate. Restart the node, and give "
            + card
            + " to whoever runs 'bftdc group'; the order does not matter.");
    return 0;
  }
}
