package org.bftdc.internal.participant.core;

import java.util.List;
import org.bftdc.internal.protocol.participant.BranchEvent;
import org.bftdc.internal.protocol.participant.BranchKey;
import org.bftdc.internal.protocol.participant.Ending;
import org.bftdc.internal.protocol.record.Choice;
import org.bftdc.internal.protocol.record.Durability;
import org.bftdc.internal.protocol.record.Outcome;

/** One resource, as the participant drives it. Calls for one branch never overlap. */
public interface Driver extends AutoCloseable {
  Durability durability();

  /** Any exception is a no vote. */
  Choice prepare(BranchKey key, Call flush) throws Exception;

  /**
   * The branch will be rolled back once its present call returns. A resource that can give up its
   * locks sooner starts to. Unlike the other methods this may overlap that call; it must not block.
   */
  default void startRollback(BranchKey key, String why) {}

  /**
   * Applies an outcome, also to an orphan of another store. Any exception means {@link
   * Ending#RETRY}.
   *
   * @param repeated whether an earlier attempt may have succeeded
   */
  Ending apply(BranchKey key, Outcome outcome, boolean repeated) throws Exception;

  /**
   * This participant's prepared branches, under whichever store they were made. The transaction of
   * one may be {@link org.bftdc.internal.protocol.record.Digest#ZERO}, for not known.
   */
  default List<BranchEvent.Prepared> recover() throws Exception {
    return List.of();
  }

  /** Whether what {@link #recover} lists is this driver's alone to end, if it has no vote. */
  default boolean ownsOrphans() {
    return true;
  }

  /** Why a prepared branch may be missing although nothing was lost; empty if it never is. */
  default String falseAlarm() {
    return "";
  }

  /** The branch's name for the application. */
  default String name(BranchKey key) {
    return key.toString();
  }

  @Override
  default void close() {}
}
