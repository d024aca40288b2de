package org.bftdc.internal.protocol.participant;

import org.bftdc.internal.protocol.record.Digest;

/** How a participant and its resources name a branch. */
public record BranchKey(Digest tx, Digest id) {
  public static BranchKey parse(String text) {
    String[] parts = text.split("\\.", -1);
    if (parts.length != 2) {
      throw new IllegalArgumentException("a branch id is two ids joined by a dot");
    }
    return new BranchKey(Digest.parse(parts[0]), Digest.parse(parts[1]));
  }

  /** What operators know it by: its transaction, or its own id where that is not known. */
  public Digest shown() {
    return tx.equals(Digest.ZERO) ? id : tx;
  }

  @Override
  public String toString() {
    return tx + "." + id;
  }
}
