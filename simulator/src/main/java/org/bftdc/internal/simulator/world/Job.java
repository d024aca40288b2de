package org.bftdc.internal.simulator.world;

import java.util.ArrayList;
import java.util.List;

/**
 * What the application does in one transaction.
 *
 * @param life milliseconds until it expires
 * @param stubborn whether it still asks to commit after a call has failed twice
 */
public record Job(List<Work> calls, Finish finish, long life, boolean stubborn) {
  /** What the application does once its calls have returned. */
  public enum Finish {
    COMMIT,
    ROLL_BACK,
    /** Its node stops for good without asking. */
    VANISH,
    /** Its node stops for good while the commit Request goes out. */
    COMMIT_AND_VANISH
  }

  /** Does this work and commits, with the demo's expiry. */
  public static Job commit(Work... calls) {
    return new Job(List.of(calls), Finish.COMMIT, 30_000, false);
  }

  /** The calls, and those that their flushes make. */
  public List<Work> allWork() {
    List<Work> all = new ArrayList<>(calls);
    for (int i = 0; i < all.size(); i++) {
      all.addAll(all.get(i).flush());
    }
    return all;
  }
}
