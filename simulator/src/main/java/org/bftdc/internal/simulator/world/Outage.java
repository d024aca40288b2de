package org.bftdc.internal.simulator.world;

/**
 * How a node stops, and for how long.
 *
 * @param downtime milliseconds until it starts again, or {@link #FOR_GOOD}
 */
public record Outage(Loss loss, long downtime) {
  public static final long FOR_GOOD = Long.MAX_VALUE;

  /** What becomes of the node's store. */
  public enum Loss {
    /** The process is killed. Its unsynced writes can be read, and are still unsynced. */
    NOTHING,
    SOME_UNSYNCED,
    ALL_UNSYNCED,
    /** The store is gone. A replica rejoins, and a participant starts with a new one. */
    STORE,
    /** A participant's store and group file are put back from its last backup. */
    OLD_COPY
  }
}
