package org.bftdc.internal.node.operator;

import java.util.List;
import java.util.Locale;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.record.Digest;

/** Finds a transaction by the first digits of its id. */
public final class ShortIds {
  private static final Pattern ID = Pattern.compile("[0-9a-f]{8,64}");

  private ShortIds() {}

  /** {@code known} returns at least the node's transactions that begin with the given digits. */
  public static Digest resolve(String node, String text, Function<String, Stream<Digest>> known)
      throws Rejection {
    String id = text.strip().toLowerCase(Locale.ROOT);
    if (!ID.matcher(id).matches()) {
      throw new Rejection(400, "a transaction id is 64 hexadecimal digits, or its first 8 or more");
    }
    if (id.length() == 2 * Digest.BYTES) {
      return Digest.parse(id);
    }
    List<Digest> matches =
        known.apply(id).filter(tx -> tx.toString().startsWith(id)).distinct().toList();
    if (matches.size() != 1) {
      throw new Rejection(
          404,
          matches.isEmpty()
              ? node + " knows no transaction whose id begins with " + id
              : "several transactions begin with " + id + "; give more of the id");
    }
    return matches.get(0);
  }
}
