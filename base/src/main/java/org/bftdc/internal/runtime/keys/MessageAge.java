package org.bftdc.internal.runtime.keys;

import java.time.Duration;
import java.time.Instant;
import java.util.Optional;

/** How old a signed message may be, whatever its format. */
public final class MessageAge {
  /** Beyond the clock skew. */
  public static final Duration MAX = Duration.ofMinutes(4);

  private MessageAge() {}

  /** Why a message must be refused, if it was signed too long ago or in the future. */
  public static Optional<String> problem(Instant created, Instant now, Duration skew) {
    Duration age = Duration.between(created, now);
    if (age.negated().compareTo(skew) > 0) {
      return Optional.of(
          "clock skew: the sender's clock is "
              + age.negated().toSeconds()
              + " s ahead of the receiver's, and the setting clock-skew allows "
              + skew.toSeconds()
              + " s");
    }
    if (age.compareTo(MAX.plus(skew)) > 0) {
      return Optional.of(
          "the message is stale: its timestamp is "
              + age.toSeconds()
              + " s old; if it is new, the clocks differ by more than the setting clock-skew allows");
    }
    return Optional.empty();
  }
}
