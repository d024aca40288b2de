package org.bftdc.participant;

import java.util.Collection;

/**
 * State that survives a crash, for a service with no XA data source. A branch is the string that
 * {@link Work#enlist} returned. Calls for different branches may come at the same time.
 */
public interface DurableResource {
  /**
   * Makes the branch's work durable without making it final.
   *
   * @param branch the branch
   * @return the vote; after {@link Vote#PREPARED} the branch must be in {@link #recover}
   * @throws Exception to vote {@link Vote#ABORTED}
   */
  Vote prepare(String branch) throws Exception;

  /**
   * Makes a prepared branch final, durably. May be repeated for a branch that is already gone.
   *
   * @param branch the branch
   * @throws Exception to be called again later
   */
  void commit(String branch) throws Exception;

  /**
   * Undoes a branch, prepared or not. May be called for a branch that is already gone.
   *
   * @param branch the branch
   * @throws Exception to be called again later
   */
  void rollback(String branch) throws Exception;

  /**
   * Lists the branches that are prepared, also from before a restart. Those that never got to vote
   * are then rolled back.
   *
   * @return the prepared branches
   * @throws Exception to be called again later
   */
  Collection<String> recover() throws Exception;
}
