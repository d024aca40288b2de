package org.bftdc.internal.runtime.group;

import static java.util.Objects.requireNonNull;

import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.bftdc.internal.protocol.record.Crypto;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Encoder;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.ReplicaSet;
import org.bftdc.internal.protocol.rules.DrainRule.State;

/**
 * A member's state in each set of its group file, as {@code /health} gives it: a letter for each,
 * and a signature. Replaying one is harmless, since a party never rejoins a set that it has left.
 */
public final class SetReport {
  private static final Pattern FORM = Pattern.compile("([BID]+) ([A-Za-z0-9+/]{8,128})");
  private static final Map<Character, State> STATES =
      Map.of('B', State.BUSY, 'I', State.IDLE, 'D', State.DRAINED);

  private SetReport() {}

  public static String write(Group group, List<State> states, Crypto crypto) {
    String letters =
        states.stream().map(state -> state.name().substring(0, 1)).collect(Collectors.joining());
    return letters
        + " "
        + Base64.getEncoder().withoutPadding().encodeToString(crypto.sign(content(group, letters)));
  }

  /** The states in the order of the sets; none unless the member has signed them for these sets. */
  public static List<State> read(String header, Group group, Digest member, Crypto crypto) {
    Matcher parts = FORM.matcher(header);
    if (!parts.matches()
        || parts.group(1).length() > group.sets().size()
        || parts.group(2).length() % 4 == 1
        || !crypto.verify(
            member, content(group, parts.group(1)), Base64.getDecoder().decode(parts.group(2)))) {
      return List.of();
    }
    return parts
        .group(1)
        .chars()
        .mapToObj(letter -> requireNonNull(STATES.get((char) letter)))
        .toList();
  }

  /** How many sets the member's file has. A member with one set sends an empty header. */
  public static int setsIn(String header) {
    return Math.max(1, header.indexOf(' '));
  }

  private static byte[] content(Group group, String letters) {
    List<Digest> ids = group.sets().stream().limit(letters.length()).map(ReplicaSet::id).toList();
    return new Encoder().text("bftdc sets").digests(ids).text(letters).bytes();
  }
}
