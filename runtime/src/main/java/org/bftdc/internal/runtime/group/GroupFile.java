package org.bftdc.internal.runtime.group;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Member;
import org.bftdc.internal.runtime.settings.InvalidConfigException;
import org.bftdc.internal.runtime.settings.Settings;
import org.bftdc.internal.runtime.settings.TextFile;

/** The cards of all members. Every member holds the same file, and it has no secrets. */
public record GroupFile(List<Card> cards, Group group) {

  public static GroupFile of(List<Card> cards) {
    Set<String> names = new HashSet<>();
    Set<String> urls = new HashSet<>();
    for (Card card : cards) {
      Member member = card.member();
      if (!names.add(member.name())) {
        throw new IllegalArgumentException("two members are named " + member.name());
      }
      if (!member.removed() && !urls.add(member.url())) {
        throw new IllegalArgumentException("two members have the url " + member.url());
      }
    }
    return new GroupFile(List.copyOf(cards), new Group(cards.stream().map(Card::member).toList()));
  }

  public static GroupFile read(Path file) throws InvalidConfigException {
    List<Card> cards = readCards(file);
    try {
      return of(cards);
    } catch (IllegalArgumentException e) {
      throw new InvalidConfigException(file + ": " + e.getMessage());
    }
  }

  /** The cards in a group file, or in a member's own card file, which has the same format. */
  public static List<Card> readCards(Path file) throws InvalidConfigException {
    Settings settings = Settings.read(file);
    settings.allowOnly(List.of("format"));
    settings.text("format");
    settings.checkFormat();
    List<Card> cards = new ArrayList<>();
    for (Settings section : settings.sections()) {
      cards.add(Card.read(section));
    }
    return cards;
  }

  public static String text(List<Card> cards) {
    return cards.stream().map(Card::text).collect(Collectors.joining("\n", "format = 1\n\n", ""));
  }

  /** Equal for two files that say the same, however they are spaced, commented or encoded. */
  public Digest fingerprint() {
    return Digest.of(text(cards).getBytes(UTF_8));
  }

  /** Replaces the file in one step, since running nodes read it. */
  public void write(Path file) throws IOException {
    TextFile.replace(
        file,
        "# A bftdc group. The order of the replicas is part of its identity.\n" + text(cards));
  }

  public Optional<Card> named(String name) {
    return cards.stream().filter(card -> card.member().name().equals(name)).findFirst();
  }
}
