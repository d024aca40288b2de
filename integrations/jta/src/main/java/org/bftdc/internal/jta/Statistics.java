package org.bftdc.internal.jta;

import jakarta.transaction.Status;
import java.util.concurrent.atomic.LongAdder;
import java.util.stream.Stream;

/** How the transactions that this node began have ended. */
public final class Statistics {
  /** Who decided. */
  public enum Kind {
    LOCAL,
    GROUP
  }

  public enum Result {
    COMMITTED,
    ROLLED_BACK,
    UNKNOWN
  }

  private final LongAdder active = new LongAdder();
  private final LongAdder[] ended =
      Stream.generate(LongAdder::new)
          .limit((long) Kind.values().length * Result.values().length)
          .toArray(LongAdder[]::new);

  Statistics() {}

  void begun() {
    active.increment();
  }

  void ended(Kind kind, int status) {
    active.decrement();
    Result result =
        switch (status) {
          case Status.STATUS_COMMITTED -> Result.COMMITTED;
          case Status.STATUS_ROLLEDBACK -> Result.ROLLED_BACK;
          default -> Result.UNKNOWN;
        };
    counter(kind, result).increment();
  }

  @SuppressWarnings("EnumOrdinal") // The table never leaves this object.
  private LongAdder counter(Kind kind, Result result) {
    return ended[kind.ordinal() * Result.values().length + result.ordinal()];
  }

  public long count(Kind kind, Result result) {
    return counter(kind, result).sum();
  }

  public long active() {
    return active.sum();
  }
}
