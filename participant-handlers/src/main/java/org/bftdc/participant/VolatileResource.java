package org.bftdc.participant;

/**
 * State in memory, such as a cache, which is flushed before any durable branch is prepared. It is
 * not promised the outcome: a crash forgets its branches.
 */
public interface VolatileResource {
  /**
   * Flushes the branch.
   *
   * @param branch the string that {@link Work#enlist} returned
   * @param work for writing to databases and calling services within the transaction
   * @return the vote
   * @throws Exception to vote {@link Vote#ABORTED}
   */
  Vote prepare(String branch, Work work) throws Exception;

  /**
   * The transaction has committed.
   *
   * @param branch the branch
   */
  void commit(String branch);

  /**
   * The branch has aborted.
   *
   * @param branch the branch
   */
  void rollback(String branch);
}
