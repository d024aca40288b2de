package org.bftdc.internal.protocol.participant;

import java.util.Set;
import java.util.stream.Collectors;
import org.bftdc.internal.protocol.machine.StoreReader;
import org.bftdc.internal.protocol.record.BranchIds;
import org.bftdc.internal.protocol.record.Digest;

/** How a participant and its resources name a branch. */
public record BranchKey(Digest tx, Digest id) implements Comparable<BranchKey> {
  public static BranchKey parse(String text) {
    String[] parts = text.split("\\.", -1);
    if (parts.length != 2) {
      throw new IllegalArgumentException("a branch id is two ids joined by a dot");
    }
    return new BranchKey(Digest.parse(parts[0]), Digest.parse(parts[1]));
  }

  /** The branches that have an entry under this prefix. No entry is decoded. */
  static Set<BranchKey> under(String prefix, StoreReader storeReader) {
    return storeReader.under(prefix).keySet().stream()
        .map(key -> parse(key.substring(prefix.length())))
        .collect(Collectors.toSet());
  }

  /** As a resource lists it, which does not know the transaction of an early branch. */
  public BranchKey listed() {
    return BranchIds.early(id) ? new BranchKey(Digest.ZERO, id) : this;
  }

  /** What operators know it by: its transaction, or its own id where that is not known. */
  public Digest shown() {
    return tx.equals(Digest.ZERO) ? id : tx;
  }

  @Override
  public int compareTo(BranchKey other) {
    return tx.equals(other.tx) ? id.compareTo(other.id) : tx.compareTo(other.tx);
  }

  @Override
  public String toString() {
    return tx + "." + id;
  }
}
