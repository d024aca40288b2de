package org.bftdc.internal.coordinator.cli;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Member;
import org.bftdc.internal.protocol.record.ReplicaSet;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.record.Text;
import org.bftdc.internal.protocol.rules.SetSuccession;
import org.bftdc.internal.runtime.group.Card;
import org.bftdc.internal.runtime.group.GroupFile;
import org.bftdc.internal.runtime.settings.InvalidConfigException;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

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
          "Cards, or a group file and the cards to add to it. The replicas keep this order. A later card with the same name and key replaces the earlier one. New replicas for a group file retire its set, and join the successor.")
  List<Path> files = new ArrayList<>();

  @Option(
      names = "--out",
      paramLabel = "FILE",
      description = "Where to write the group file; without it, only print.")
  @Nullable Path out;

  @Option(
      names = "--remove",
      paramLabel = "NAME",
      description =
          "A member to remove. Its open transactions still finish. A replica's sets are retired, and new replicas' cards take its place in their successors.")
  List<String> leaving = new ArrayList<>();

  @Option(
      names = "--at",
      paramLabel = "TIME",
      description =
          "When the change holds, with a zone, such as 2030-01-31T12:00:00Z (default: in an hour). Every member must have the new file by then. For replica sets, a time that has passed means now.")
  @Nullable Instant at;

  @Option(
      names = "--format",
      paramLabel = "1|2",
      description =
          "2 has replica sets and invitations; release 0.1a reads only 1 (default: an existing file's, or else 2).")
  @Nullable Integer format;

  @Option(
      names = "--add-set",
      paramLabel = "NAME,NAME,...",
      description = "Put a set of these 3f+1 replicas in force beside the others.")
  List<String> addedSets = new ArrayList<>();

  @Option(
      names = "--retire-set",
      paramLabel = "NUMBER",
      description =
          "Retire this set, and add none. Successors that are listed already begin as soon.")
  List<Integer> retiredSets = new ArrayList<>();

  @Option(
      names = "--postpone",
      paramLabel = "NUMBER",
      description =
          "Put the listed change that ends this set off until --at. Every member must have the new file before the earlier time.")
  @Nullable Integer postponed;

  @Option(
      names = "--give-up-on",
      paramLabel = "NAME",
      description =
          "Let the retired sets drain without this member, which does not answer. A participant may then have to settle branches by hand.")
  List<String> givenUp = new ArrayList<>();

  @Override
  public Integer call() throws IOException {
    List<Card> cards = new ArrayList<>();
    List<Member> offered = new ArrayList<>();
    GroupFile base = null;
    for (Path file : files) {
      List<Card> read = GroupFile.readCards(file);
      read.forEach(card -> add(cards, card));
      GroupFile given = GroupFile.readIfGroup(file).orElse(null);
      if (given == null) {
        read.forEach(card -> offered.add(card.member()));
      }
      if (base == null
          || (given != null && given.group().sets().size() > base.group().sets().size())) {
        base = given;
      }
    }
    GroupFile replaced = out != null && Files.exists(out) ? GroupFile.read(out) : null;
    int wanted = format(base == null ? replaced : base);
    Instant now = Instant.now();
    long asked = askedTime(now);
    List<Digest> removed = new ArrayList<>();
    for (String name : leaving) {
      remove(cards, name, removed, asked);
    }
    Change change = (from, time) -> join(cards, removed, from, wanted, time, now.toEpochMilli());
    GroupFile group;
    try {
      // A change never applies to the past, when transactions began in the sets then in force.
      group =
          replaced != null && madeBy(change, base, replaced, asked, now.toEpochMilli())
              ? replaced
              : change.of(base, Math.max(asked, now.toEpochMilli()));
    } catch (IllegalArgumentException e) {
      throw new InvalidConfigException(
          "these cards make no group: " + e.getMessage() + hints(offered, base, removed));
    }
    for (GroupFile earlier : Stream.of(base, replaced).filter(Objects::nonNull).toList()) {
      checkFollows(earlier, group);
    }
    if (out != null) {
      group.write(out);
    }
    GroupReport report = new GroupReport(group, now.toEpochMilli());
    report.printContents();
    if (base != null && (out != null || at != null || !same(base, group))) {
      report.printChange(
          replaced != null && same(replaced, group) ? replaced : base, at, out != null);
    }
    System.out.println("fingerprint " + group.fingerprint());
    return 0;
  }

  /** What the options make of a group file, with the sets changed from that time on. */
  private interface Change {
    GroupFile of(@Nullable GroupFile base, long time) throws InvalidConfigException;
  }

  /** Whether an earlier run of the same command, with a past time in --at, wrote that file. */
  private static boolean madeBy(
      Change change, @Nullable GroupFile base, GroupFile written, long asked, long now)
      throws InvalidConfigException {
    long latest =
        written.group().sets().stream()
            .flatMap(set -> Stream.of(set.from(), set.until()))
            .filter(time -> time <= now)
            .reduce(0L, Math::max);
    try {
      return asked <= latest && same(change.of(base, latest), written);
    } catch (IllegalArgumentException e) {
      return false;
    }
  }

  private static boolean same(GroupFile one, GroupFile other) {
    return one.fingerprint().equals(other.fingerprint());
  }

  private long askedTime(Instant now) throws InvalidConfigException {
    if (at == null) {
      if (postponed != null) {
        throw new InvalidConfigException("--postpone needs the new time, in --at");
      }
      return now.plus(NOTICE).truncatedTo(ChronoUnit.SECONDS).toEpochMilli();
    }
    if (at.isBefore(Instant.EPOCH) || at.isAfter(GroupFile.LATEST_TIME)) {
      throw new InvalidConfigException("--at must be in the years 1970 to 9999");
    }
    return at.toEpochMilli();
  }

  /** Explains cards that were given but added no replica. */
  private static String hints(
      List<Member> offered, @Nullable GroupFile base, List<Digest> removed) {
    StringBuilder hints = new StringBuilder();
    Set<Digest> met = new HashSet<>();
    for (Member member : offered) {
      if (!member.roles().contains(Role.REPLICA)) {
        continue;
      }
      if (!met.add(member.key())) {
        hints.append(". The card of " + member.name() + " is given twice, and counts once");
      } else if (!removed.isEmpty() && base != null && base.group().member(member.key()) != null) {
        hints.append(
            ". The file has "
                + member.name()
                + " already, so its card takes no place; to bring it back, name its whole set in --add-set, and end the other with --retire-set");
      }
    }
    return hints.toString();
  }

  private int format(@Nullable GroupFile existing) throws InvalidConfigException {
    if (format != null && (format < 1 || format > GroupFile.LATEST_FORMAT)) {
      throw new InvalidConfigException("--format must be 1 or 2, not " + format);
    }
    return format != null ? format : existing != null ? existing.format() : GroupFile.LATEST_FORMAT;
  }

  private GroupFile join(
      List<Card> cards,
      List<Digest> removed,
      @Nullable GroupFile base,
      int wanted,
      long time,
      long now)
      throws InvalidConfigException {
    if (wanted == 1 && base != null && base.group().sets().size() > 1) {
      throw new InvalidConfigException(
          "format 1 has one set of replicas for life, and this file lists several, so it cannot go back to format 1");
    }
    List<List<Digest>> added = new ArrayList<>();
    for (String names : addedSets) {
      added.add(keys("--add-set", List.of(names.strip().split("[, ]+")), cards, true));
    }
    List<Digest> newcomers =
        new ArrayList<>(Group.replicasIn(cards.stream().map(Card::member).toList()));
    newcomers.removeIf(
        key ->
            added.stream().anyMatch(set -> set.contains(key))
                || (base != null && base.group().member(key) != null));
    SetEditor editor;
    if (base == null) {
      // A new group's sets are all in force from the start.
      editor =
          new SetEditor(
              newcomers.isEmpty() && !added.isEmpty()
                  ? List.of()
                  : List.of(ReplicaSet.of(newcomers, 0)),
              0);
      if (!removed.isEmpty()) {
        throw new InvalidConfigException(
            "--remove: a replica can leave only a group that exists; give its group file too");
      }
    } else {
      editor = new SetEditor(base.group().sets(), time);
      if (!removed.isEmpty() || !newcomers.isEmpty()) {
        editor.replace(removed, newcomers);
      }
    }
    if (postponed != null) {
      editor.postpone(postponed, now);
    }
    added.forEach(editor::add);
    retiredSets.forEach(editor::retire);
    if (!givenUp.isEmpty()) {
      editor.giveUpOn(keys("--give-up-on", givenUp, cards, false));
    }
    if (wanted == 1 && editor.sets().size() > 1) {
      throw new InvalidConfigException(
          "format 1 has one set of replicas for life; once every member runs this release, add --format 2");
    }
    return GroupFile.of(cards, editor.sets(), wanted);
  }

  /** Refuses a file that running nodes would refuse. */
  private void checkFollows(GroupFile earlier, GroupFile next) throws InvalidConfigException {
    if (!earlier.group().id().equals(next.group().id())) {
      throw new InvalidConfigException(
          "--out "
              + out
              + " holds another group, with other replicas or another order of them; it is left as it is");
    }
    Optional<String> objection =
        SetSuccession.objection(
            SetSuccession.of(earlier.group()), next.group(), System.currentTimeMillis());
    if (objection.isPresent()) {
      throw new InvalidConfigException(
          "nodes would refuse the new file, so nothing is written: " + objection.get());
    }
  }

  private static List<Digest> keys(
      String option, List<String> names, List<Card> cards, boolean replicas)
      throws InvalidConfigException {
    List<Digest> keys = new ArrayList<>();
    for (String name : names) {
      Member member = cards.get(indexOf(option, name, cards)).member();
      if (replicas && !member.roles().contains(Role.REPLICA)) {
        throw new InvalidConfigException(option + ": " + name + " is no replica");
      }
      if (replicas && keys.contains(member.key())) {
        throw new InvalidConfigException(option + ": " + name + " is named twice");
      }
      keys.add(member.key());
    }
    return keys;
  }

  private static int indexOf(String option, String name, List<Card> cards)
      throws InvalidConfigException {
    int index = cards.stream().map(card -> card.member().name()).toList().indexOf(name);
    if (index < 0) {
      throw new InvalidConfigException(option + ": no member is named " + Text.line(name));
    }
    return index;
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

  private static void remove(List<Card> cards, String name, List<Digest> replicas, long time)
      throws InvalidConfigException {
    int index = indexOf("--remove", name, cards);
    Card card = cards.get(index);
    if (card.member().roles().contains(Role.REPLICA)) {
      replicas.add(card.member().key());
    } else {
      cards.set(index, card.removedAt(Math.min(card.member().removedAt(), time)));
    }
  }
}
