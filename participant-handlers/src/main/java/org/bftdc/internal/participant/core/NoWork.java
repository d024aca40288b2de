package org.bftdc.internal.participant.core;

import org.bftdc.internal.protocol.participant.BranchKey;
import org.bftdc.internal.protocol.participant.Ending;
import org.bftdc.internal.protocol.record.Choice;
import org.bftdc.internal.protocol.record.Durability;
import org.bftdc.internal.protocol.record.Outcome;

/** A resource with no work, whose branches only vote. */
record NoWork(Choice vote) implements Driver {
  /** Through it, a call that has no branch of its own can vote no. */
  static final String VETO = "(veto)";

  /**
   * Through it, a call hears the outcome. Its own branches may vote ReadOnly, and a volatile one is
   * not promised the outcome and slows every other down.
   */
  static final String WATCH = "(callbacks)";

  @Override
  public Durability durability() {
    return Durability.DURABLE;
  }

  @Override
  public Choice prepare(BranchKey key, Call flush) {
    return vote;
  }

  @Override
  public Ending apply(BranchKey key, Outcome outcome, boolean repeated) {
    return Ending.CLEAN;
  }
}
