package org.bftdc.internal.coordinator.cli;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import org.bftdc.internal.protocol.record.Member;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.runtime.group.Card;
import org.bftdc.internal.runtime.group.GroupFile;
import org.bftdc.internal.runtime.settings.InvalidConfigException;
import org.bftdc.internal.wsdl.Text;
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
  /** Time for the file to reach every member, so that all agree on whom a transaction admits. */
  private static final Duration NOTICE = Duration.ofHours(1);

  @Parameters(
      arity = "1..*",
      paramLabel = "FILE",
      description =
          "Cards, or a group file and the cards to add to it. The replicas keep this order. A later card with the same name and key replaces the earlier one.")
  List<Path> files = new ArrayList<>();

  @Option(
      names = "--out",
      paramLabel = "FILE",
      description = "Where to write the group file; without it, only print.")
  @Nullable Path out;

  @Option(
      names = "--remove",
      paramLabel = "NAME",
      description = "An initiator or participant to remove. Its open transactions still finish.")
  List<String> leaving = new ArrayList<>();

  @Option(
      names = "--at",
      paramLabel = "TIME",
      description =
          "When the removal holds, such as 2030-01-31T12:00:00Z (default: in an hour). Every member must have the new file by then.")
  Instant at = Instant.now().plus(NOTICE).truncatedTo(ChronoUnit.SECONDS);

  @Override
  public Integer call() throws IOException {
    List<Card> cards = new ArrayList<>();
    for (Path file : files) {
      GroupFile.readCards(file).forEach(card -> add(cards, card));
    }
    for (String name : leaving) {
      remove(cards, name);
    }
    GroupFile group;
    try {
      group = GroupFile.of(cards);
    } catch (IllegalArgumentException e) {
      throw new InvalidConfigException("these cards make no group: " + e.getMessage());
    }
    if (out != null) {
      if (Files.exists(out) && !GroupFile.read(out).group().id().equals(group.group().id())) {
        throw new InvalidConfigException(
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
          member.removed() ? " (removed) from " + Instant.ofEpochMilli(member.removedAt()) : "");
    }
    System.out.println("fingerprint " + group.fingerprint());
    return 0;
  }

  private static void add(List<Card> cards, Card card) {
    for (int i = 0; i < cards.size(); i++) {
      Member earlier = cards.get(i).member();
      if (earlier.name().equals(card.member().name())
          && earlier.key().equals(card.member().key())) {
        // A party cannot undo its own removal by sending its card again.
        cards.set(i, card.removedAt(Math.min(earlier.removedAt(), card.member().removedAt())));
        return;
      }
    }
    cards.add(card);
  }

  private void remove(List<Card> cards, String name) throws InvalidConfigException {
    int index = cards.stream().map(card -> card.member().name()).toList().indexOf(name);
    if (index < 0) {
      throw new InvalidConfigException("--remove: no member is named " + Text.line(name));
    }
    Card card = cards.get(index);
    if (card.member().roles().contains(Role.REPLICA)) {
      throw new InvalidConfigException(
          "--remove: " + name + " is a replica, and those are fixed when the group is founded");
    }
    cards.set(index, card.removedAt(Math.min(card.member().removedAt(), at.toEpochMilli())));
  }
}
