package org.bftdc.internal.protocol.initiator;

import java.util.function.IntToLongFunction;

/**
 * Picks candidates in turn, and passes over the suspected ones. While transactions overlap, a turn
 * lasts for many of them, so that their messages share envelopes.
 */
final class Rotation {
  private static final int TURN = 64;

  private int current = -1;
  private int left;

  /** The index whose turn it would be if none were suspected. */
  int inTurn(int candidates, boolean overlapping) {
    return (overlapping && left > 0 ? current : current + 1) % candidates;
  }

  /** The index of the next candidate with the lowest rank. */
  int pick(int candidates, boolean overlapping, IntToLongFunction rank) {
    int first = inTurn(candidates, overlapping);
    int best = first;
    for (int i = 1; i < candidates; i++) {
      int next = (first + i) % candidates;
      best = rank.applyAsLong(next) < rank.applyAsLong(best) ? next : best;
    }
    left = overlapping && left > 0 && best == current ? left - 1 : TURN - 1;
    current = best;
    return best;
  }
}
