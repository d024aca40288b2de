package org.bftdc.internal.runtime.group;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Member;
import org.bftdc.internal.protocol.record.ReplicaSet;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.runtime.settings.InvalidConfigException;
import org.bftdc.internal.runtime.settings.Settings;
import org.bftdc.internal.runtime.settings.TextFile;

/**
 * The cards of all members, and from format 2 the replica sets. Every member holds the same file,
 * and it has no secrets.
 */
public record GroupFile(List<Card> cards, Group group) {
  public static final int LATEST_FORMAT = 2;

  /** The latest time of a set, low enough that adding a timeout cannot overflow. */
  public static final Instant LATEST_TIME = Instant.parse("9999-12-31T23:59:59Z");

  private static final String HEADING = "# A bftdc group.";

  /** A group file in format 1. */
  public static GroupFile of(List<Card> cards) {
    return of(cards, List.of(), 1);
  }

  /** With no sets given, the replicas in their order are the one set. */
  public static GroupFile of(List<Card> cards, List<ReplicaSet> given, int format) {
    List<Member> members = cards.stream().map(Card::member).toList();
    List<ReplicaSet> sets =
        given.isEmpty() ? List.of(ReplicaSet.of(Group.replicasIn(members), 0)) : given;
    if (format == 1
        && (sets.size() > 1 || !sets.get(0).replicas().equals(Group.replicasIn(members)))) {
      throw new IllegalArgumentException(
          "format 1 has one set, of all replicas in the order of their cards");
    }
    Set<String> names = new HashSet<>();
    Set<String> urls = new HashSet<>();
    for (Member member : members) {
      if (!names.add(member.name())) {
        throw new IllegalArgumentException(
            "two members are named " + member.name() + "; a new key needs a new name");
      }
      if (!leaves(member, sets) && !urls.add(member.url())) {
        throw new IllegalArgumentException("two members have the url " + member.url());
      }
      checkNotAtAReplica(member, members);
    }
    return new GroupFile(List.copyOf(cards), new Group(members, sets, format > 1));
  }

  /** Callers would take the party for the replica, and send it no invitation. */
  private static void checkNotAtAReplica(Member party, List<Member> members) {
    if (party.roles().contains(Role.REPLICA) || party.removed()) {
      return;
    }
    for (Member other : members) {
      if (other.roles().contains(Role.REPLICA) && other.url().equals(party.url())) {
        throw new IllegalArgumentException(
            "two members have the url "
                + party.url()
                + "; only a replica may take over that of the replica "
                + other.name()
                + ", so give "
                + party.name()
                + " another");
      }
    }
  }

  /** A member that is removed or only in retired sets. Another may reuse its URL. */
  private static boolean leaves(Member member, List<ReplicaSet> sets) {
    return member.roles().contains(Role.REPLICA)
        ? sets.stream().allMatch(set -> set.retired() || !set.replicas().contains(member.key()))
        : member.removed();
  }

  public static GroupFile read(Path file) throws InvalidConfigException {
    Settings settings = Settings.read(file);
    List<Card> cards = cards(settings);
    try {
      return of(cards, SetSections.read(settings, cards), format(settings));
    } catch (IllegalArgumentException e) {
      throw new InvalidConfigException(file + ": " + e.getMessage());
    }
  }

  /** The group in the file; empty if the file only holds cards. Card files have format 1 too. */
  public static Optional<GroupFile> readIfGroup(Path file) throws InvalidConfigException {
    Settings settings = Settings.read(file);
    List<Card> cards = cards(settings);
    boolean whole =
        cards.size() > 1
            && Group.replicasIn(cards.stream().map(Card::member).toList()).size() % 3 == 1;
    return format(settings) > 1 || whole || TextFile.read(file).startsWith(HEADING)
        ? Optional.of(read(file))
        : Optional.empty();
  }

  /** The cards in a group file, or in a member's own card file. */
  public static List<Card> readCards(Path file) throws InvalidConfigException {
    return cards(Settings.read(file));
  }

  private static List<Card> cards(Settings settings) throws InvalidConfigException {
    int format = format(settings);
    // Release 0.1a checks these before the format, so a later format must add none.
    settings.allowOnly(List.of("format"));
    List<Card> cards = new ArrayList<>();
    for (Settings section : settings.sections()) {
      if (!SetSections.is(section)) {
        cards.add(Card.read(section));
      } else if (format == 1) {
        throw section.invalid("sets need 'format = 2'");
      }
    }
    return cards;
  }

  private static int format(Settings settings) throws InvalidConfigException {
    if (settings.optional("format").isEmpty()) {
      // If this is a node's configuration by mistake, "unknown setting" is the more helpful error.
      settings.allowOnly(List.of("format"));
    }
    if (!settings.text("format").matches("[12]")) {
      throw settings.invalid("format", "must be 1 or 2, the formats that this release reads");
    }
    return Integer.parseInt(settings.text("format"));
  }

  public int format() {
    return group.invites() ? 2 : 1;
  }

  /** The same sets and format with other cards. */
  public GroupFile with(List<Card> others) {
    return of(others, group.sets(), format());
  }

  /** A card file. */
  public static String text(List<Card> cards) {
    return text(cards, 1);
  }

  private static String text(List<Card> cards, int format) {
    return cards.stream()
        .map(Card::text)
        .collect(Collectors.joining("\n", "format = " + format + "\n\n", ""));
  }

  private String text() {
    return text(cards, format()) + (format() == 1 ? "" : SetSections.text(group));
  }

  /** Equal for two files that say the same, however they are spaced, commented or encoded. */
  public Digest fingerprint() {
    return Digest.of(text().getBytes(UTF_8));
  }

  /** Replaces the file in one step, since running nodes read it. */
  public void write(Path file) throws IOException {
    TextFile.replace(
        file, HEADING + " The order of the replicas is part of its identity.\n" + text());
  }

  public Optional<Card> named(String name) {
    return cards.stream().filter(card -> card.member().name().equals(name)).findFirst();
  }
}
