package org.bftdc.internal.coordinator.cli;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import org.bftdc.internal.protocol.record.Member;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.runtime.config.Card;
import org.bftdc.internal.runtime.config.GroupFile;
import org.bftdc.node.ConfigurationException;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code bftdc group}. */
@Command(
    name = "group",
    description =
        "Join cards into a group file, and print the fingerprint that all members compare.")
public final class GroupCommand implements Subcommand {
  @Parameters(
      arity = "1..*",
      paramLabel = "FILE",
      description =
          "Cards, or a group file and the cards to add to it. The replicas keep this order.")
  List<Path> files = new ArrayList<>();

  @Option(
      names = "--out",
      paramLabel = "FILE",
      description = "Where to write the group file; without it, only print.")
  @Nullable Path out;

  @Override
  public Integer call() throws IOException {
    List<Card> cards = new ArrayList<>();
    for (Path file : files) {
      cards.addAll(GroupFile.readCards(file));
    }
    GroupFile group;
    try {
      group = GroupFile.of(cards);
    } catch (IllegalArgumentException e) {
      throw new ConfigurationException("these cards make no group: " + e.getMessage());
    }
    if (out != null) {
      if (Files.exists(out) && !GroupFile.read(out).group().id().equals(group.group().id())) {
        throw new ConfigurationException(
            "--out "
                + out
                + " holds another group, with other replicas or another order of them; it is left as it is");
      }
      group.write(out);
    }
    for (Member member : group.group().members()) {
      System.out.printf(
          "%-20s %-22s %s%s%n",
          member.name(),
          member.roles().stream().map(Role::label).collect(Collectors.joining(",")),
          member.url(),
          member.removed() ? " (removed)" : "");
    }
    System.out.println("fingerprint " + group.fingerprint());
    return 0;
  }
}
