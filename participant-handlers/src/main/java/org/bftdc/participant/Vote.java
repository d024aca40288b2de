package org.bftdc.participant;

/** A resource's answer to the question whether it can commit a branch. */
public enum Vote {
  /** It can, and will wait to be told whether to. */
  PREPARED,
  /** The branch changed nothing, and needs neither a commit nor a rollback. */
  READ_ONLY,
  /** It cannot. The transaction aborts, and the branch is rolled back. */
  ABORTED
}
