package org.bftdc.internal.runtime.group;

import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Member;
import org.bftdc.internal.protocol.record.ReplicaSet;
import org.bftdc.internal.protocol.record.Text;
import org.bftdc.internal.runtime.settings.InvalidConfigException;
import org.bftdc.internal.runtime.settings.Settings;

/** The sections {@code [set 1]}, {@code [set 2]} and so on of a group file in format 2. */
final class SetSections {
  /** No member's name has a space. */
  private static final Pattern TITLE = Pattern.compile("(?i)set +(\\d+)");

  private SetSections() {}

  static boolean is(Settings section) {
    return TITLE.matcher(section.title()).matches();
  }

  static List<ReplicaSet> read(Settings file, List<Card> cards) throws InvalidConfigException {
    List<ReplicaSet> sets = new ArrayList<>();
    for (Settings section : file.sections()) {
      Matcher title = TITLE.matcher(section.title());
      if (title.matches()) {
        if (!title.group(1).equals(Integer.toString(sets.size() + 1))) {
          throw section.invalid(
              "the sets are numbered in their order, so this is [set " + (sets.size() + 1) + "]");
        }
        sets.add(set(section, cards));
      }
    }
    return sets;
  }

  private static ReplicaSet set(Settings section, List<Card> cards) throws InvalidConfigException {
    section.allowOnly(List.of("replicas", "from", "until", "given-up"));
    section.text("replicas");
    try {
      return ReplicaSet.of(keys(section, "replicas", cards), 0)
          .during(time(section, "from", 0), time(section, "until", ReplicaSet.NOT_RETIRED))
          .givingUpOn(keys(section, "given-up", cards));
    } catch (IllegalArgumentException e) {
      throw section.invalid("replicas", "do not make a set: " + e.getMessage());
    }
  }

  private static long time(Settings section, String name, long fallback)
      throws InvalidConfigException {
    long time = section.time(name, fallback);
    if (time != fallback && (time < 0 || time > GroupFile.LATEST_TIME.toEpochMilli())) {
      throw section.invalid(name, "must be in the years 1970 to 9999");
    }
    return time;
  }

  private static List<Digest> keys(Settings section, String setting, List<Card> cards)
      throws InvalidConfigException {
    List<Digest> keys = new ArrayList<>();
    for (String name : section.list(setting)) {
      keys.add(
          cards.stream()
              .map(Card::member)
              .filter(member -> member.name().equals(name))
              .findFirst()
              .orElseThrow(
                  () ->
                      section.invalid(
                          setting, "names " + Text.line(name) + ", which has no card in this file"))
              .key());
    }
    return keys;
  }

  static String text(Group group) {
    StringBuilder text = new StringBuilder();
    int number = 0;
    for (ReplicaSet set : group.sets()) {
      text.append("\n[set ")
          .append(++number)
          .append("]\nreplicas = ")
          .append(names(group, set.replicas().stream()));
      if (set.from() > 0) {
        text.append("\nfrom = ").append(Instant.ofEpochMilli(set.from()));
      }
      if (set.retired()) {
        text.append("\nuntil = ").append(Instant.ofEpochMilli(set.until()));
      }
      String givenUp =
          names(group, group.members().stream().map(Member::key).filter(set.givenUp()::contains));
      text.append(givenUp.isEmpty() ? "" : "\ngiven-up = " + givenUp).append('\n');
    }
    return text.toString();
  }

  private static String names(Group group, Stream<Digest> keys) {
    return keys.map(group::nameOf).collect(Collectors.joining(", "));
  }
}
